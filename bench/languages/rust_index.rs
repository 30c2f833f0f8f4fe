//! Builds and queries a word index with Rust's library: strings, both kinds of map, and sorting.
use std::collections::{BTreeMap, HashMap};
use std::fmt::Write;

struct Random(u64);

impl Random {
    fn below(&mut self, limit: u64) -> u64 {
        self.0 = self.0.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (self.0 >> 33) % limit
    }
}

fn make_text(random: &mut Random) -> String {
    let mut text = String::new();
    for _ in 0..4000 {
        for _ in 0..=random.below(14) {
            let rarity = 1 + random.below(3000);
            write!(text, "Wörd{:x} ", random.below(rarity)).unwrap();
        }
        writeln!(text, "{:.3}", random.below(1 << 20) as f64 / 64.0).unwrap();
    }
    text
}

fn main() {
    let mut random = Random(1);
    let mut sum = 0u64;
    for _ in 0..90 {
        let text = make_text(&mut random);
        let mut lines_of: BTreeMap<String, Vec<u32>> = BTreeMap::new();
        let mut weights: HashMap<&str, f64> = HashMap::new();
        for (number, line) in (0..).zip(text.lines()) {
            let (words, weight) = line.rsplit_once(' ').unwrap();
            let weight: f64 = weight.parse().unwrap();
            for word in words.split_whitespace() {
                lines_of.entry(word.to_lowercase()).or_default().push(number);
                *weights.entry(word).or_default() += weight;
            }
        }
        let mut heaviest: Vec<_> = weights.into_iter().collect();
        heaviest.sort_by(|a, b| b.1.total_cmp(&a.1).then(a.0.cmp(b.0)));
        for (word, weight) in heaviest {
            let lines = lines_of[&word.to_lowercase()].len() as u64;
            sum = (sum ^ weight.to_bits() ^ lines).wrapping_mul(0x9e3779b97f4a7c15).rotate_left(29);
        }
    }
    println!("{:016x}", sum);
}
