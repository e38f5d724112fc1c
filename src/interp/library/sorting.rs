//! `qsort` and `bsearch`, which make the same comparisons as glibc's.

use super::{Call, Function, give};
use crate::interp::Step;
use crate::interp::memory::Intent;
use crate::interp::value::{Scalar, Typed, Value};
use crate::interp::wrong;

pub fn function(name: &str) -> Option<Function> {
    Some(match name {
        "qsort" => sort,
        "bsearch" => search,
        _ => return None,
    })
}

fn order(call: &mut Call, compare: Value, left: Value, right: Value) -> Step<i32> {
    let result = call.machine.call_back(call.name, compare, &[left, right])?;
    if result.kind != Scalar::WORD {
        let kind = result.kind.describe_kind();
        return wrong(format!(
            "call at the wrong type: the comparison returns {kind}"
        ));
    }
    Ok(call.memory.number(result.value, "the comparison returns")? as i32)
}

fn sort(call: &mut Call) -> Step<Typed> {
    let (base, count, size, compare) =
        (call.pointer()?, call.word()?, call.word()?, call.pointer()?);
    let bytes = count.saturating_mul(size);
    if bytes == 0 {
        return give(());
    }
    call.memory.locate(base, bytes, 1, Intent::Write)?;
    let mut offsets: Vec<_> = (0..count).map(|index| index * size).collect();
    merge_sort(&mut offsets, &mut |left, right| {
        order(call, compare, base.offset_by(left), base.offset_by(right))
    })?;
    let sorted = call.allocate(bytes.into(), 1, false)?;
    for (index, offset) in (0..).zip(offsets) {
        let (target, source) = (sorted.offset_by(index * size), base.offset_by(offset));
        call.memory.copy(target, source, size, false)?;
    }
    call.memory.copy(base, sorted, bytes, false)?;
    give(call.free(sorted)?)
}

/// The standard library's sorts may panic on an inconsistent order, and cannot stop half way.
fn merge_sort(items: &mut [u32], order: &mut impl FnMut(u32, u32) -> Step<i32>) -> Step {
    if items.len() < 2 {
        return Ok(());
    }
    let (front, back) = items.split_at_mut(items.len() / 2);
    merge_sort(front, order)?;
    merge_sort(back, order)?;
    let (mut rests, mut merged) = ([&*front, &*back], Vec::new());
    while let [[left, ..], [right, ..]] = rests {
        let rest = &mut rests[usize::from(order(*left, *right)? > 0)];
        merged.extend(rest.split_off_first());
    }
    merged.extend(rests.concat());
    items.copy_from_slice(&merged);
    Ok(())
}

fn search(call: &mut Call) -> Step<Typed> {
    let (key, base) = (call.pointer()?, call.pointer()?);
    let (mut low, mut high, size, compare) = (0, call.word()?, call.word()?, call.pointer()?);
    while low < high {
        let middle = u32::midpoint(low, high);
        let element = base.offset_by(middle.wrapping_mul(size));
        match order(call, compare, key, element)? {
            0 => return give(element),
            ..0 => high = middle,
            _ => low = middle + 1,
        }
    }
    give(Value::NULL)
}
