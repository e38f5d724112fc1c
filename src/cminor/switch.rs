//! Chooses a switch's decision tree: tables for dense runs of cases, and bisection among the rest.

use super::Decision;
use crate::csharpminor::Arm;
use crate::words::Width;

/// With fewer arms, comparisons take no more instructions than a table.
const FEWEST_IN_TABLE: usize = 5;
const MOST_ENTRIES_PER_ARM: u64 = 8;
/// The checker's limit.
const LONGEST_TABLE: u64 = 1 << 16;
const LONGEST_CHAIN: usize = 3;

/// `arms` are in ascending order.
pub(super) fn decision_tree(arms: &[Arm], width: Width) -> Vec<Decision> {
    if let Some(table) = wrapping_table(arms, width) {
        return vec![table];
    }
    let mut tests = Vec::new();
    let mut rest = arms;
    while let [first, ..] = rest {
        let dense = (1..=rest.len()).take_while(|&count| is_dense(&rest[..count], width));
        let count = dense.count();
        if count >= FEWEST_IN_TABLE {
            tests.push((first.low, table(&rest[..count], width)));
            rest = &rest[count..];
        } else {
            tests.extend(compare(*first, width).map(|test| (first.low, test)));
            rest = &rest[1..];
        }
    }
    bisect(tests)
}

/// One table for all arms, which starts after the widest gap, as for the cases -2 to 5.
fn wrapping_table(arms: &[Arm], width: Width) -> Option<Decision> {
    let gap_before = |&index: &usize| {
        let previous = arms[(index + arms.len() - 1) % arms.len()];
        width.wrap(arms[index].low.wrapping_sub(previous.high))
    };
    let start = (0..arms.len()).max_by_key(gap_before)?;
    let rotated = [&arms[start..], &arms[..start]].concat();
    (arms.len() >= FEWEST_IN_TABLE && is_dense(&rotated, width)).then(|| table(&rotated, width))
}

fn distance(from: u64, to: u64, width: Width) -> u64 {
    width.wrap(to.wrapping_sub(from))
}

fn is_dense(arms: &[Arm], width: Width) -> bool {
    let span = distance(arms[0].low, arms[arms.len() - 1].high, width);
    let allowed = MOST_ENTRIES_PER_ARM * arms.len().max(FEWEST_IN_TABLE) as u64;
    width == Width::W32 && span < allowed.min(LONGEST_TABLE)
}

fn table(arms: &[Arm], width: Width) -> Decision {
    let mut cases = Vec::new();
    for arm in arms {
        cases.resize(distance(arms[0].low, arm.low, width) as usize, None);
        cases.extend((arm.low..=arm.high).map(|_| Some(arm.case)));
    }
    Decision::Table(arms[0].low, cases)
}

fn compare(Arm { low, high, case }: Arm, width: Width) -> impl Iterator<Item = Decision> {
    let (first, second) = match high - low {
        0 => (Decision::Equal(low, case), None),
        // The number of all values does not fit a word.
        span if span == width.ones() => {
            let last = Decision::Equal(high, case);
            (Decision::Range(low, span, case), Some(last))
        }
        span => (Decision::Range(low, span + 1, case), None),
    };
    std::iter::once(first).chain(second)
}

/// Each test comes with its lowest value.
fn bisect(mut tests: Vec<(u64, Decision)>) -> Vec<Decision> {
    if tests.len() <= LONGEST_CHAIN {
        return tests.into_iter().map(|(_, test)| test).collect();
    }
    let upper = tests.split_off(tests.len() / 2);
    vec![Decision::Split(upper[0].0, bisect(tests), bisect(upper))]
}

#[cfg(test)]
mod tests {
    use super::Decision::*;
    use super::*;

    fn tree(values: &[u64]) -> Vec<Decision> {
        let arm = |(case, &low): (usize, &u64)| Arm {
            low,
            high: low,
            case,
        };
        let arms: Vec<_> = values.iter().enumerate().map(arm).collect();
        decision_tree(&arms, Width::W32)
    }

    #[test]
    fn a_table_wraps_around_zero() {
        let cases = vec![Some(3), Some(4), Some(0), None, Some(1), Some(2)];
        let expected = [Table(0xffff_fffe, cases)];
        assert_eq!(tree(&[0, 2, 3, 0xffff_fffe, 0xffff_ffff]), expected);
    }

    #[test]
    fn sparse_cases_are_bisected_and_dense_runs_tabled() {
        let run = Table(1, (0..5).map(Some).collect());
        let upper = vec![Equal(2000, 6), Equal(3000, 7)];
        let expected = [Split(2000, vec![run, Equal(1000, 5)], upper)];
        assert_eq!(tree(&[1, 2, 3, 4, 5, 1000, 2000, 3000]), expected);
    }
}
