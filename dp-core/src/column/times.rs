//! Dates and times as columns.

use std::time::{SystemTime, UNIX_EPOCH};

use super::{Value, columns};

columns!(SystemTime => Instant, |time| Value::Time(match time.duration_since(UNIX_EPOCH) {
    Ok(after) => after.as_nanos().cast_signed(),
    Err(before) => -before.duration().as_nanos().cast_signed(),
}));

#[cfg(feature = "chrono")]
mod with_chrono {
    use chrono::{DateTime, NaiveDate, NaiveDateTime, NaiveTime, TimeZone};

    use super::{Value, columns};
    use crate::column::{Column, Kind};

    const SECOND: i128 = 1_000_000_000;

    impl<Zone: TimeZone> Column for DateTime<Zone> {
        const KIND: Kind = Kind::Instant;

        fn value(&self) -> Value {
            // A leap second counts on past the second before it, and must not reach into the next.
            let fraction = i128::from(self.timestamp_subsec_nanos()).min(SECOND - 1);
            Value::Time(i128::from(self.timestamp()) * SECOND + fraction)
        }
    }

    columns!(NaiveDateTime => Civil, |time| time.and_utc().value());
    columns!(NaiveDate => Civil, |date| date.and_time(NaiveTime::MIN).value());
}

#[cfg(feature = "time")]
mod with_time {
    use time::{Date, OffsetDateTime, PrimitiveDateTime};

    use super::{Value, columns};

    columns!(OffsetDateTime => Instant, |time| Value::Time(time.unix_timestamp_nanos()));
    columns!(PrimitiveDateTime => Civil, |time| time.assume_utc().value());
    columns!(Date => Civil, |date| date.midnight().value());
}

#[cfg(feature = "jiff")]
mod with_jiff {
    use jiff::Timestamp;
    use jiff::civil::{Date, DateTime, date};

    use super::{Value, columns};

    columns!(Timestamp => Instant, |time| Value::Time(time.as_nanosecond()));
    columns!(DateTime => Civil, |time| Value::Time(time.duration_since(date(1970, 1, 1).into()).as_nanos()));
    columns!(Date => Civil, |date| DateTime::from(*date).value());
}
