//! Finds near pairs in O(N) with a list of bins.

use crate::case::Vec3;
use crate::mesh::{Domain, Image};

/// The periodic images of some points, sorted into bins no smaller than the search's reach.
pub struct Bins {
    corner: Vec3,
    width: f64,
    counts: [usize; 3],
    /// Where each bin starts in `images`.
    starts: Vec<usize>,
    images: Vec<(usize, Image)>,
}

impl Bins {
    /// Holds every image of `points` within `reach` of the logical box from `low` to `high`.
    pub fn new(
        domain: &Domain,
        points: impl Iterator<Item = Vec3>,
        bounds: (Vec3, Vec3),
        reach: f64,
    ) -> Self {
        Self::of_some(domain, points.enumerate(), bounds, [reach; 2])
    }

    /// The same for `points` that come with their indices. It holds those within a wider `margin`.
    pub(crate) fn of_some(
        domain: &Domain,
        points: impl Iterator<Item = (usize, Vec3)>,
        (low, high): (Vec3, Vec3),
        [reach, margin]: [f64; 2],
    ) -> Self {
        let mut images = Vec::new();
        for (index, point) in points {
            domain.images(point, low.add_scalar(-margin), high.add_scalar(margin), |image| {
                images.push((index, image));
            });
        }
        let positions = || images.iter().map(|(_, image)| image.position);
        let corner = positions().reduce(|a, b| a.inf(&b)).unwrap_or_default();
        let span = positions().fold(corner, |a, b| a.sup(&b)) - corner;
        // A dilute suspension gets wider bins, so that most are not empty.
        let width =
            reach.max((span.add_scalar(reach).product() / (8 * images.len() + 1) as f64).cbrt());
        let counts: [usize; 3] = span.map(|length| (length / width) as usize + 1).into();
        let mut bins = Self { corner, width, counts, starts: Vec::new(), images: Vec::new() };

        let keys: Vec<usize> = positions().map(|position| bins.key(bins.place(position))).collect();
        bins.starts = vec![0; counts.iter().product::<usize>() + 1];
        keys.iter().for_each(|&key| bins.starts[key] += 1);
        (1..bins.starts.len()).for_each(|bin| bins.starts[bin] += bins.starts[bin - 1]);
        bins.images = images.clone();
        for (key, image) in keys.into_iter().zip(images).rev() {
            bins.starts[key] -= 1;
            bins.images[bins.starts[key]] = image;
        }
        bins
    }

    /// Every image within reach of `position`, and some beyond, each with its point's index.
    pub fn near(&self, position: Vec3) -> impl Iterator<Item = &(usize, Image)> {
        self.within(position, self.width)
    }

    /// The same for any `distance` up to the margin.
    #[inline]
    pub(crate) fn within(
        &self,
        position: Vec3,
        distance: f64,
    ) -> impl Iterator<Item = &(usize, Image)> {
        let (place, bins) = (self.place(position), (distance / self.width).ceil() as usize);
        let [x, y, z] = [0, 1, 2]
            .map(|a| place[a].saturating_sub(bins)..(place[a] + bins + 1).min(self.counts[a]));
        z.flat_map(move |k| y.clone().map(move |j| (j, k))).flat_map(move |(j, k)| {
            &self.images
                [self.starts[self.key([x.start, j, k])]..self.starts[self.key([x.end, j, k])]]
        })
    }

    fn place(&self, position: Vec3) -> [usize; 3] {
        let along = (position - self.corner) / self.width;
        [0, 1, 2].map(|axis| (along[axis] as usize).min(self.counts[axis] - 1))
    }

    fn key(&self, [i, j, k]: [usize; 3]) -> usize {
        (k * self.counts[1] + j) * self.counts[0] + i
    }
}
