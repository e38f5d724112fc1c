//! Moving structs and unions.

use super::function::FunctionLowering;
use super::places::Place;
use crate::clight::StatementKind;
use crate::frontend::report::{Result, invalid};
use crate::frontend::typed::{self, CType, ExprKind as Source, Integer, Kind, Rank};

/// In bytes. Structs in structs can have more members than any program has statements.
const LARGEST_COPIED_BY_MEMBERS: u32 = 4096;

impl FunctionLowering<'_, '_> {
    /// Where the target `is_unseen` by any function that is called, one may write it directly.
    pub fn assign_aggregate(
        &mut self,
        target: &Place,
        source: &typed::Expr,
        is_unseen: bool,
    ) -> Result<()> {
        let is_plain = !target.ty.deep_qualifiers().volatile && !target.ty.may_be_misaligned();
        match &source.kind {
            Source::Call(callee, arguments) if is_unseen && is_plain => self
                .at(source.position, |this| {
                    this.call(None, Some(target), callee, arguments)
                }),
            Source::Call(callee, arguments) => {
                let room = self.scratch(&source.ty);
                self.at(source.position, |this| {
                    this.call(None, Some(&room), callee, arguments)
                })?;
                self.copy(target, &room);
                Ok(())
            }
            Source::Conditional(test, then, otherwise) => self.choose(
                test,
                |this| this.assign_aggregate(target, then, is_unseen),
                |this| this.assign_aggregate(target, otherwise, is_unseen),
            ),
            Source::After(statements, value) => {
                self.prelude(statements)?;
                self.assign_aggregate(target, value, is_unseen)
            }
            Source::Assign(inner_target, value) => {
                let inner_target = self.place(inner_target)?;
                let value = self.place(value)?;
                self.copy(&inner_target, &value);
                self.copy(target, &value);
                Ok(())
            }
            Source::Load(lvalue) => {
                let place = self.place(lvalue)?;
                self.copy(target, &place);
                Ok(())
            }
            _ => invalid(source.position, "the expression is no struct or union"),
        }
    }

    /// At once, unless either side has volatile parts.
    pub fn copy(&mut self, target: &Place, source: &Place) {
        if target.ty.bytes() == 0 {
            return;
        }
        if self.type_of(&target.expr).is_scalar() {
            let value = self.load(source);
            return self.store(target, value);
        }
        if !target.ty.deep_qualifiers().volatile && !source.ty.deep_qualifiers().volatile {
            return self.emit(StatementKind::Assign(target.access(), source.access()));
        }
        let (target, source) = (self.pin(target), self.pin(source));
        match (&target.ty.kind, source.ty.element()) {
            (Kind::Array(target_element, Some(length)), Some(source_element)) => {
                self.count(0, *length, 1, |this, index| {
                    let to = this.element(&target, target_element, index.clone());
                    let from = this.element(&source, source_element, index);
                    this.copy(&to, &from);
                })
            }
            (Kind::Record(_), _)
                if !target.ty.is_union() && target.ty.bytes() <= LARGEST_COPIED_BY_MEMBERS =>
            {
                for (index, _) in (0..)
                    .zip(target.ty.members())
                    .filter(|(_, member)| !member.is_padding())
                {
                    let (to, from) = (
                        self.member(target.clone(), index),
                        self.member(source.clone(), index),
                    );
                    self.copy(&to, &from);
                }
            }
            _ => {
                let alignment = [&target, &source].map(|place| {
                    if place.ty.may_be_misaligned() {
                        1
                    } else {
                        place.ty.natural_alignment()
                    }
                });
                let unit = alignment[0].min(alignment[1]);
                let (to, from) = (self.as_units(&target, unit), self.as_units(&source, unit));
                self.copy(&to, &from);
            }
        }
    }

    /// As the widest integers that the alignment allows: which member a union holds is unknown.
    fn as_units(&mut self, place: &Place, alignment: u32) -> Place {
        let rank = match alignment {
            1 => Rank::Char,
            2 => Rank::Short,
            _ => Rank::Int,
        };
        let unit = CType::from(Integer::unsigned(rank)).qualified(place.ty.deep_qualifiers());
        let length = place.ty.bytes() / unit.bytes();
        self.reinterpret(
            place,
            &if length == 1 {
                unit
            } else {
                unit.array(Some(length))
            },
        )
    }
}
