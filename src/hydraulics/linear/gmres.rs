//! GMRES, for the small system that couples the flows of active pressure valves.

use crate::hydraulics::tuning::MAX_VECTORS;

/// Buffers that are kept between solves.
#[derive(Debug, Default)]
pub struct Gmres {
    /// Orthonormal vectors, end to end.
    basis: Vec<f64>,
    /// The columns of the triangular factor, end to end.
    triangle: Vec<f64>,
    rotations: Vec<(f64, f64)>,
    weights: Vec<f64>,
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

impl Gmres {
    /// Replaces `b` with the x of A·x = b, where `apply(v, out)` writes A·v.
    ///
    /// Returns the weight in x of each vector that `apply` was given.
    pub fn solve(
        &mut self,
        b: &mut [f64],
        tolerance: f64,
        mut apply: impl FnMut(&[f64], &mut [f64]),
    ) -> &[f64] {
        let (size, norm) = (b.len(), dot(b, b).sqrt());
        self.basis.clear();
        self.triangle.clear();
        self.rotations.clear();
        self.weights.clear();
        self.basis.extend(b.iter().map(|value| value / norm));
        let mut residual = norm;
        while residual.abs() > tolerance.max(1e-12 * norm) && self.weights.len() < size.min(MAX_VECTORS) {
            let count = self.weights.len() + 1;
            self.basis.resize((count + 1) * size, 0.0);
            let (known, next) = self.basis.split_at_mut(count * size);
            apply(&known[(count - 1) * size..], next);
            let start = self.triangle.len();
            for vector in known.chunks(size) {
                let overlap = dot(vector, next);
                next.iter_mut().zip(vector).for_each(|(next, vector)| *next -= overlap * vector);
                self.triangle.push(overlap);
            }
            let length = dot(next, next).sqrt();
            next.iter_mut().for_each(|value| *value /= length);

            let column = &mut self.triangle[start..];
            for (i, &(cos, sin)) in self.rotations.iter().enumerate() {
                (column[i], column[i + 1]) =
                    (cos * column[i] + sin * column[i + 1], cos * column[i + 1] - sin * column[i]);
            }
            let pivot = column[count - 1].hypot(length).max(1e-15);
            let (cos, sin) = (column[count - 1] / pivot, length / pivot);
            column[count - 1] = pivot;
            self.rotations.push((cos, sin));
            self.weights.push(cos * residual);
            residual *= -sin;
        }
        b.fill(0.0);
        for j in (0..self.weights.len()).rev() {
            let column = &self.triangle[j * (j + 1) / 2..][..=j];
            let weight = self.weights[j] / column[j];
            self.weights[j] = weight;
            self.weights[..j].iter_mut().zip(column).for_each(|(earlier, entry)| *earlier -= weight * entry);
            b.iter_mut().zip(&self.basis[j * size..]).for_each(|(x, vector)| *x += weight * vector);
        }
        &self.weights
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn solves_an_unsymmetric_system() {
        let matrix = [[1.0, -0.5, 0.0], [0.0, 1.0, -0.9], [-0.3, 0.0, 1.0]];
        let apply = |v: &[f64], out: &mut [f64]| {
            out.iter_mut().zip(&matrix).for_each(|(out, row)| *out = dot(row, v))
        };
        let mut b = [0.0, -0.7, 2.7];
        Gmres::default().solve(&mut b, 1e-14, apply);
        assert!(b.iter().zip([1.0, 2.0, 3.0]).all(|(x, want)| (x - want).abs() < 1e-12), "{b:?}");
    }
}
