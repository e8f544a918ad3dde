# What the scripts of this folder share. They source it from the root of the repository.

readonly release=a956f8c
readonly -a libraries=(dp-core dp-macros extensions/dp-{axum,claims,graph,inspect,redis,sql})
target=$(cargo metadata --format-version 1 --no-deps --locked | sed 's/.*"target_directory":"\([^"]*\)".*/\1/')
readonly target
# Scratch workspaces use the dependencies that are already built.
export CARGO_TARGET_DIR=$target

fail() {
    echo "$0: $*" >&2
    exit 1
}

git cat-file -e "$release^{commit}" 2>/dev/null || fail "this clone lacks the release $release; run git fetch --unshallow"

# scratch NAME: makes an empty folder under the target folder, and prints its path.
scratch() {
    local -r folder=$target/released/$1
    rm -rf -- "$folder" && mkdir -p -- "$folder" && echo "$folder"
}

# mark FOLDER LABEL: adds LABEL to the version of the workspace in FOLDER.
# Cargo tells builds apart by version and relative path, so it would take those of the working tree for these.
mark() {
    local -r manifest=$1/Cargo.toml label=$2
    local text
    text=$(sed "s/^version = \"\(.*\)\"$/version = \"\1+$label\"/" "$manifest")
    [[ $text == *"+$label\""* ]] || fail "$manifest has no version to mark"
    echo "$text" >"$manifest"
    # The crates of tests have no version of their own.
    local member
    while IFS= read -r member; do
        if ! grep --quiet '^version' "$member"; then
            text=$(sed 's/^\[package\]$/&\nversion.workspace = true/' "$member")
            echo "$text" >"$member"
        fi
    done < <(find "$1" -mindepth 2 -name Cargo.toml)
}

# unpack NAME: puts the whole release into a scratch folder, and prints its path.
unpack() {
    local folder
    folder=$(scratch "$1") && git archive "$release" | tar --extract --directory "$folder" && mark "$folder" "$1" &&
        echo "$folder"
}

# features: prints the features of the manifest on its input.
features() {
    sed -n '/^\[features\]/,/^\[/s/^\([a-z0-9_-]*\) = .*/\1/p'
}
