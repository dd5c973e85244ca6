//! Stretches of water whose value is linear, and the merging that keeps them few.

/// A stretch of a queue, sized in ft³, or of a stream that passes a point, sized in seconds.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Piece {
    pub size: f64,
    /// The values of the water that passes first and last.
    pub first: f64,
    pub last: f64,
    /// How far merging has already moved its values.
    slack: f64,
}

impl Piece {
    pub fn new(size: f64, first: f64, last: f64) -> Self {
        Self { size, first, last, slack: 0.0 }
    }

    pub fn flat(size: f64, value: f64) -> Self {
        Self::new(size, value, value)
    }

    pub fn mean(self) -> f64 {
        0.5 * (self.first + self.last)
    }

    pub fn mass(self) -> f64 {
        self.size * self.mean()
    }

    /// The parts before and after `size`.
    pub fn split(self, size: f64) -> (Self, Self) {
        let value = self.first + (self.last - self.first) * (size / self.size);
        (Self::new(size, self.first, value), Self { size: self.size - size, first: value, ..self })
    }

    pub fn scaled(self, factor: f64) -> Self {
        Self::new(self.size * factor, self.first, self.last)
    }

    pub fn reversed(self) -> Self {
        Self { first: self.last, last: self.first, ..self }
    }

    /// Becomes the line that fits both itself and `next`, if that is within the tolerance. The mass stays.
    /// An error counts for less in a piece that is smaller than `grain`.
    #[inline]
    pub fn absorb(&mut self, next: Self, tolerance: Tolerance, grain: f64) -> bool {
        let size = self.size + next.size;
        if self.first == self.last && self.last == next.first && next.first == next.last {
            self.size = size;
            return true;
        }
        let own = self.size / size;
        let other = 1.0 - own;
        let mean = own * self.mean() + other * next.mean();
        let rise = 3.0 * own * other * (next.mean() - self.mean())
            + 0.5 * (own * own * (self.last - self.first) + other * other * (next.last - next.first));
        // No new highs or lows.
        let low = least(least(self.first, self.last), least(next.first, next.last));
        let high = most(most(self.first, self.last), most(next.first, next.last));
        let room = most(least(mean - low, high - mean), 0.0);
        let rise = least(most(rise, -room), room);
        let (first, joint, last) = (mean - rise, mean + (own - other) * rise, mean + rise);
        let per_grain = 1.0 / grain;
        let error = |part: &Self, first: f64, last: f64| {
            let gap = most((part.first - first).abs(), (part.last - last).abs());
            part.slack + gap * least(part.size * per_grain, 1.0)
        };
        let slack = most(error(self, first, joint), error(&next, joint, last));
        let fits = slack <= tolerance.at(mean);
        if fits {
            *self = Self { size, first, last, slack };
        }
        fits
    }
}

// `f64::min` and `max` take several instructions to deal with NaN.
fn least(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

fn most(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

/// How far one junction, pipe or tank may move a value to save a piece.
#[derive(Debug, Clone, Copy)]
pub struct Tolerance {
    pub floor: f64,
    /// Of the distance from `origin`.
    pub share: f64,
    pub origin: f64,
}

impl Tolerance {
    pub fn scaled(self, factor: f64) -> Self {
        Self { floor: factor * self.floor, share: factor * self.share, ..self }
    }

    pub fn at(self, value: f64) -> f64 {
        self.floor + self.share * (value - self.origin).abs()
    }
}

/// The seconds of a stream within which fronts may be blurred.
pub const GRAIN: f64 = 300.0;
/// A piece of a stream that is shorter than this is the rounding of a front's arrival.
const INSTANT: f64 = 1e-6;

/// The integral of a stream's value over time.
pub fn mass(stream: &[Piece]) -> f64 {
    stream.iter().map(|piece| piece.mass()).sum()
}

/// The value just before a stream ends.
pub fn final_value(stream: &[Piece]) -> Option<f64> {
    stream.iter().rfind(|piece| piece.size > INSTANT).or(stream.last()).map(|piece| piece.last)
}

/// Visits what passes between two times, each piece with the time at which it starts.
#[inline]
pub fn each_between(stream: &[Piece], from: f64, to: f64, mut visit: impl FnMut(f64, Piece)) {
    let mut time = 0.0;
    for &piece in stream {
        let (mut part, end) = (piece, time + piece.size);
        if end > from {
            if time < from {
                (part, time) = (part.split(from - time).1, from);
            }
            if end > to {
                part = part.split(to - time).0;
            }
            if part.size > 0.0 {
                visit(time, part);
            }
        }
        time = end;
        if time >= to {
            return;
        }
    }
}

/// Writes the blend of two streams of one length, in which `b` has this share.
pub fn blend(a: &[Piece], b: &[Piece], share: f64, out: &mut Vec<Piece>) {
    out.clear();
    let (mut a, mut b) = (a.iter().copied(), b.iter().copied());
    let (mut of_a, mut of_b) = (a.next(), b.next());
    while let (Some(mut x), Some(mut y)) = (of_a, of_b) {
        if x.size < y.size {
            let (head, rest) = y.split(x.size);
            (y, of_a, of_b) = (head, a.next(), Some(rest));
        } else if y.size < x.size {
            let (head, rest) = x.split(y.size);
            (x, of_a, of_b) = (head, Some(rest), b.next());
        } else {
            (of_a, of_b) = (a.next(), b.next());
        }
        out.push(Piece::new(
            x.size,
            x.first + share * (y.first - x.first),
            x.last + share * (y.last - x.last),
        ));
    }
}

/// Merges neighbours where the tolerance allows.
pub fn simplify(stream: &mut Vec<Piece>, tolerance: Tolerance) {
    stream.dedup_by(|next, kept| kept.absorb(*next, tolerance, GRAIN));
}

/// Raises every value to at least `floor`.
pub fn raise(stream: &mut Vec<Piece>, floor: f64) {
    for piece in std::mem::take(stream) {
        let crossing = (floor - piece.first) / (piece.last - piece.first);
        let (before, after) = piece.split(piece.size * if crossing > 0.0 { crossing.min(1.0) } else { 1.0 });
        let parts = [before, after].into_iter().filter(|part| part.size > 0.0);
        stream.extend(parts.map(|part| Piece::new(part.size, part.first.max(floor), part.last.max(floor))));
    }
}
