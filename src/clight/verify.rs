//! Checks that a unit from a file can be laid out and printed: every index names something, no
//! type holds itself, and sizes fit. Whether it is well typed is for `typing.rs` to say.

use super::*;
use cranelift_entity::EntityRef;

const LARGEST_SIZE: u64 = MAX_SIZE as u64;

impl Unit {
    /// The error names what is malformed.
    pub fn verify(&self) -> Result<(), String> {
        if let Some((id, _)) = (self.types.iter()).find(|(id, ty)| !self.is_sound_type(*id, ty)) {
            return Err(format!("type {} is malformed", id.index()));
        }
        let mut sizes = Vec::new();
        for composite in self.composites.values() {
            let size = self.composite_size(composite, &sizes);
            sizes.push(size.ok_or_else(|| format!("{:?} cannot be laid out", composite.name))?);
        }
        if let Some(id) = (self.types.keys()).find(|&id| self.size(id, &sizes).is_none()) {
            return Err(format!("type {} is too large", id.index()));
        }
        match (self.globals.values()).find(|global| !self.is_sound_global(global, &sizes)) {
            Some(global) => Err(format!("{:?} is malformed", global.name)),
            None => Ok(()),
        }
    }

    fn is_sound_type(&self, id: TypeId, ty: &Type) -> bool {
        match ty {
            Type::Pointer(inner) | Type::Array(inner, _) => *inner < id,
            Type::Function(call) => call.result < id && call.parameters.iter().all(|&p| p < id),
            Type::Composite(composite) => self.composites.is_valid(*composite),
            _ => true,
        }
    }

    /// Given the sizes of the composites so far.
    fn size(&self, ty: TypeId, composites: &[u64]) -> Option<u64> {
        let size = match self.types.get(ty)? {
            Type::Array(element, length) => self.size(*element, composites)? * u64::from(*length),
            Type::Composite(composite) => *composites.get(composite.index())?,
            other => other.scalar_size().unwrap_or(1).into(),
        };
        (size <= LARGEST_SIZE).then_some(size)
    }

    fn composite_size(&self, composite: &Composite, earlier: &[u64]) -> Option<u64> {
        let mut placer = MemberPlacer::new(composite.kind);
        for member in &composite.members {
            let size = self.size(member.ty, earlier)?;
            let is_sound = match member.placement {
                MemberPlacement::Whole { alignment } => alignment.is_power_of_two(),
                MemberPlacement::Bits { width } | MemberPlacement::PackedBits { width } => {
                    matches!(self.types[member.ty], Type::Bool | Type::Int(..))
                        && u64::from(width) <= 8 * size
                        && (width > 0 || member.name.is_empty())
                }
            };
            is_sound.then_some(())?;
            let bits = placer.place(member.placement, size as u32).bits;
            bits.is_none_or(|bits| bits.carrier_size <= 8)
                .then_some(())?;
        }
        let size =
            (composite.alignment.is_power_of_two()).then(|| placer.size(composite.alignment));
        size.filter(|&size| size <= LARGEST_SIZE)
    }

    fn is_sound_global(&self, global: &Global, composites: &[u64]) -> bool {
        let Some(size) = self.size(global.ty, composites) else {
            return false;
        };
        let mentions = global.definition.mentions();
        mentions.iter().all(|&(id, _)| self.globals.is_valid(id))
            && match &global.definition {
                Definition::External => true,
                Definition::Object(object) => {
                    let runs = object.contents.iter().map(|run| u64::from(run.size()));
                    (size..=LARGEST_SIZE).contains(&runs.sum())
                }
                Definition::Function(function) => self.is_sound_function(function),
            }
    }

    fn is_sound_function(&self, function: &Function) -> bool {
        let types = (function.temps.values().map(|temp| temp.ty))
            .chain(function.locals.values().map(|local| local.ty));
        let mut is_sound = (types.chain([function.result])).all(|ty| self.types.is_valid(ty))
            && (function.parameters.iter()).all(|&temp| function.temps.is_valid(temp));
        function.body.walk(&mut |statement| {
            use StatementKind::*;
            is_sound &= match statement.kind {
                Set(temp, _) | VolatileLoad(temp, _) | Call(Some(temp), ..) => {
                    function.temps.is_valid(temp)
                }
                Label(label) | Goto(label) => function.labels.is_valid(label),
                _ => true,
            };
            for operand in statement.operands() {
                operand.walk(&mut |expr| is_sound &= self.is_sound_expression(function, expr));
            }
        });
        is_sound
    }

    fn is_sound_expression(&self, function: &Function, expr: &Expr) -> bool {
        self.types.is_valid(expr.ty)
            && match &expr.kind {
                ExprKind::Temp(temp) => function.temps.is_valid(*temp),
                ExprKind::Local(local) => function.locals.is_valid(*local),
                ExprKind::Field(whole, member) => (self.types.get(whole.ty))
                    .and_then(Type::composite)
                    .is_some_and(|id| (*member as usize) < self.composites[id].members.len()),
                _ => true,
            }
    }
}
