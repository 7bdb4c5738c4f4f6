//! The time, held to the precision of its steps wherever it starts.

/// The time is `time` + `remainder`.
#[derive(Clone, Copy, Default)]
pub struct Clock {
    pub time: f64,
    pub remainder: f64,
    /// Whether the user has set the remainder since the last step. If not, a new time drops it.
    remainder_is_chosen: bool,
}

impl Clock {
    pub fn at(time: f64) -> Self {
        Self { time, ..Self::default() }
    }

    pub fn exactly(time: f64, remainder: f64) -> Self {
        Self { remainder, ..Self::at(time) }
    }

    pub fn set_time(&mut self, time: f64) {
        if !self.remainder_is_chosen && time != self.time {
            self.remainder = 0.0;
        }
        self.time = time;
    }

    pub fn set_remainder(&mut self, remainder: f64) {
        (self.remainder, self.remainder_is_chosen) = (remainder, true);
    }

    pub fn until(&self, end: f64) -> f64 {
        (end - self.time) - self.remainder
    }

    /// The sum of Knuth (1969), which loses nothing.
    pub fn after(&self, dt: f64) -> Self {
        let step = dt + self.remainder;
        let time = self.time + step;
        let taken = time - self.time;
        Self { time, remainder: (self.time - (time - taken)) + (step - taken), remainder_is_chosen: false }
    }
}
