# frozen_string_literal: true

# Answers a generated case with the gem. Each line of input is a number of requests to run, from the first.
# Each line of output has their work, a space, and a 0 or 1 for each check.

require 'declarative_policy'

class User
  attr_reader :id #: Integer

  #: (Integer) -> void
  def initialize(id)
    @id = id
  end
end

class Record
  attr_reader :id #: Integer

  #: (Integer) -> void
  def initialize(id)
    @id = id
  end

  # As `parent` in cases/src/world.rs.
  #: (singleton(Record)) -> Record?
  def parent(type)
    type.new(id / 8) if id >= 8 && id % 7 != 0
  end
end

# Gives conditions their values, and adds up their scores.
class Meter
  attr_writer :world #: Integer
  attr_accessor :work #: Integer

  # As `holds` in cases/src/world.rs.
  #: (Integer, Integer, Integer, Integer, Integer) -> bool
  def run(score, salt, percent, user, subject)
    @work += score
    bits = stir(stir(stir(@world ^ salt) ^ user) ^ subject)
    (stir(bits) >> 8) % 100 < percent
  end

  #: (Integer) -> Integer
  def stir(bits) = ((bits ^ (bits >> 16)) * 0x45d9f3b) & 0xffffffff
end

METER = Meter.new #: Meter
load ARGV.fetch(0)
warn "declarative_policy #{Gem.loaded_specs['declarative_policy']&.version} on #{RUBY_DESCRIPTION}"
# The gem warns of each long list of steps, and writing that would count against it.
$VERBOSE = nil

$stdout.sync = true
$stdin.each_line do |count|
  METER.work = 0
  answers = +'' #: String
  REQUESTS.first(Integer(count)).each do |world, checks|
    METER.world = world
    cache = {} #: Hash[String, bool | DeclarativePolicy::Base]
    checks.each do |user, subject, ability|
      answers << (DeclarativePolicy.policy_for(user, subject, cache: cache).allowed?(ability) ? '1' : '0')
    end
  end
  puts "#{METER.work} #{answers}"
end
