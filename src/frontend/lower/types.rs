//! Clight's types for C's. A `long double` becomes two doubles that nothing computes with.

use crate::clight::{
    Composite, CompositeId, FloatSize, IntSize, Member, Signature, Signedness, Type, TypeId,
    TypeInterner, Unit,
};
use crate::frontend::typed::{CType, FunctionType, Integer, Kind, Precision, Rank, Record};
use cranelift_entity::PrimaryMap;
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// The maps hold on to their keys, so that no address is used twice.
#[derive(Default)]
pub(super) struct TypeLowering {
    interner: TypeInterner,
    composites: PrimaryMap<CompositeId, Composite>,
    records: FxHashMap<*const Record, CompositeId>,
    /// By their composites' indices.
    record_list: Vec<Rc<Record>>,
    functions: FxHashMap<*const FunctionType, (Rc<FunctionType>, TypeId)>,
}

fn integer_type(integer: Integer) -> Type {
    let size = match integer.rank {
        Rank::Bool => return Type::Bool,
        Rank::PlainChar | Rank::Char => IntSize::I8,
        Rank::Short => IntSize::I16,
        Rank::Int | Rank::Long => IntSize::I32,
        Rank::LongLong => IntSize::I64,
    };
    Type::Int(
        size,
        if integer.signed {
            Signedness::Signed
        } else {
            Signedness::Unsigned
        },
    )
}

impl TypeLowering {
    pub fn get(&self, ty: TypeId) -> &Type {
        &self.interner.types[ty]
    }

    pub fn intern(&mut self, ty: Type) -> TypeId {
        self.interner.intern(ty)
    }

    pub fn lower(&mut self, ty: &CType) -> TypeId {
        let lowered = match &ty.kind {
            Kind::Void => Type::Void,
            Kind::Integer(_) | Kind::Enum(_) => {
                integer_type(ty.integer().unwrap_or(Integer::UNSIGNED))
            }
            Kind::Float(Precision::Float) => Type::Float(FloatSize::Single),
            Kind::Float(Precision::Double) => Type::Float(FloatSize::Double),
            Kind::Float(Precision::LongDouble) => {
                Type::Array(self.intern(Type::Float(FloatSize::Double)), 2)
            }
            Kind::Pointer(target) => Type::Pointer(self.lower(target)),
            Kind::Array(element, length) => Type::Array(self.lower(element), length.unwrap_or(0)),
            Kind::Function(function) => return self.function(function),
            Kind::Record(record) => Type::Composite(self.composite(record)),
        };
        self.intern(lowered)
    }

    /// The type of a parameter or an argument: anything but a scalar goes by pointer.
    pub fn passed(&mut self, ty: &CType) -> TypeId {
        let lowered = self.lower(ty);
        match self.get(lowered).is_scalar() {
            true => lowered,
            false => self.intern(Type::Pointer(lowered)),
        }
    }

    fn function(&mut self, function: &Rc<FunctionType>) -> TypeId {
        if let Some((_, known)) = self.functions.get(&Rc::as_ptr(function)) {
            return *known;
        }
        let lowered = match &function.parameters {
            Some(parameters) => {
                self.signature(&function.result, parameters.iter(), function.variadic)
            }
            None if function.result.record().is_some() => {
                self.signature(&CType::void(), [].iter(), true)
            }
            None => self.signature(&function.result, [].iter(), true),
        };
        self.functions
            .insert(Rc::as_ptr(function), (function.clone(), lowered));
        lowered
    }

    pub fn signature<'t>(
        &mut self,
        result: &CType,
        parameters: impl Iterator<Item = &'t CType>,
        variadic: bool,
    ) -> TypeId {
        let mut signature = Signature {
            result: self.lower(result),
            parameters: parameters.map(|parameter| self.passed(parameter)).collect(),
            variadic,
        };
        if !result.is_void() && !self.get(signature.result).is_scalar() {
            signature.parameters.insert(0, self.passed(result));
            signature.result = self.intern(Type::Void);
        }
        self.intern(Type::Function(signature))
    }

    /// Numbers what a struct holds by value before the struct. Members are left to `finish`.
    fn composite(&mut self, record: &Rc<Record>) -> CompositeId {
        if let Some(&known) = self.records.get(&Rc::as_ptr(record)) {
            return known;
        }
        let body = record.body.get();
        for member in body.iter().flat_map(|body| &body.members) {
            let innermost = std::iter::successors(Some(&member.ty), |ty| ty.element()).last();
            if let Some(inner) = innermost.and_then(CType::record) {
                self.composite(inner);
            }
        }
        let composite = self.composites.push(Composite {
            name: record.tag.clone(),
            kind: record.kind,
            members: Vec::new(),
            alignment: body.map_or(1, |body| body.alignment),
        });
        self.records.insert(Rc::as_ptr(record), composite);
        self.record_list.push(record.clone());
        composite
    }

    /// A unit with nothing but the types.
    pub fn finish(mut self) -> Unit {
        let mut next = 0;
        while let Some(record) = self.record_list.get(next).cloned() {
            let members = record.body.get().into_iter().flat_map(|body| &body.members);
            let members = members.map(|member| Member {
                name: member.name.clone(),
                ty: self.lower(&member.ty),
                placement: member.placement,
            });
            let members = members.collect();
            self.composites[CompositeId::from_u32(next as u32)].members = members;
            next += 1;
        }
        Unit {
            types: self.interner.types,
            composites: self.composites,
            ..Unit::default()
        }
    }
}
