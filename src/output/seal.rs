//! The checksums at the end of a checkpoint, which HDF5 does not look at.
//!
//! They cover every byte, the library's own too, and are checked before it reads any. Each rank has
//! taken those of its own blocks from its memory, so bytes that were lost on the way to the disk show.
//!
//! The seal is a [`Block`] for each stretch of the file, their count, the CRC-32 of both, and [`MARK`].
//! Each is a little-endian number of 64 bits.

use std::fs::File;
use std::io::{self, Write};
use std::os::unix::fs::FileExt;
use std::path::Path;

const MARK: u64 = u64::from_le_bytes(*b"fbm-seal");
/// Bytes are read this many at a time.
const BATCH: u64 = 1 << 20;

/// Where it starts, its length, and its CRC-32.
pub(super) type Block = [u64; 3];

pub(super) fn block(start: u64, bytes: &[u8]) -> Block {
    [start, bytes.len() as u64, crc32fast::hash(bytes).into()]
}

fn read_block(file: &File, start: u64, length: u64) -> io::Result<Block> {
    let (mut sum, mut bytes) = (crc32fast::Hasher::new(), Vec::new());
    for done in (0..length).step_by(BATCH as usize) {
        bytes.resize(BATCH.min(length - done) as usize, 0);
        file.read_exact_at(&mut bytes, start + done)?;
        sum.update(&bytes);
    }
    Ok([start, length, sum.finalize().into()])
}

fn read_numbers(file: &File, start: u64, count: u64) -> io::Result<Vec<u64>> {
    let mut bytes = vec![0; 8 * count as usize];
    file.read_exact_at(&mut bytes, start)?;
    Ok(bytes.as_chunks().0.iter().map(|number| u64::from_le_bytes(*number)).collect())
}

/// Seals a file, of which these `blocks` are known. The bytes between them are read from it.
pub(super) fn append(path: &Path, mut blocks: Vec<Block>) -> io::Result<()> {
    let mut file = File::options().read(true).append(true).open(path)?;
    blocks.retain(|[_, length, _]| *length > 0);
    blocks.sort_unstable();
    let starts = blocks.iter().map(|[start, ..]| *start).chain([file.metadata()?.len()]);
    let ends = [0].into_iter().chain(blocks.iter().map(|[start, length, _]| start + length));
    let between = ends.zip(starts).filter(|(end, start)| end < start);
    let between: Vec<_> = between
        .map(|(end, start)| read_block(&file, end, start - end))
        .collect::<Result<_, _>>()?;
    blocks.extend(between);
    let numbers = blocks.as_flattened().iter().copied().chain([blocks.len() as u64]);
    let mut seal: Vec<u8> = numbers.flat_map(u64::to_le_bytes).collect();
    let sum = u64::from(crc32fast::hash(&seal));
    seal.extend([sum, MARK].into_iter().flat_map(u64::to_le_bytes));
    file.write_all(&seal)
}

/// Checks every `ranks`th block, from that of this `rank`. Returns whether the file has a seal at all.
pub(super) fn check(file: &File, [rank, ranks]: [usize; 2]) -> io::Result<bool> {
    let Some(last) = file.metadata()?.len().checked_sub(24) else { return Ok(false) };
    let &[count, sum, MARK] = &read_numbers(file, last, 3)?[..] else { return Ok(false) };
    let first = last.checked_sub(count.saturating_mul(24));
    let is_whole =
        |&first: &u64| read_block(file, first, last + 8 - first).is_ok_and(|own| own[2] == sum);
    let first = first.filter(is_whole).ok_or(io::Error::other("its list of checksums is wrong"))?;
    let blocks = read_numbers(file, first, 3 * count)?;
    for block @ &[start, length, _] in blocks.as_chunks().0.iter().skip(rank).step_by(ranks) {
        if read_block(file, start, length)? != *block {
            let end = start + length;
            return Err(io::Error::other(format!(
                "the checksum of bytes {start} to {end} is wrong"
            )));
        }
    }
    Ok(true)
}
