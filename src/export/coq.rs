//! Clight as terms of `proofs/Spec/Clight/Syntax.v`, which numbers everything from 1.

use crate::clight::*;
use cranelift_entity::EntityRef;

const PREAMBLE: &str = "\
From Coq Require Import String List ZArith.
From Vouch Require Import Spec.Clight.Syntax.
Import ListNotations.
Local Open Scope Z_scope.
";

/// Coq's parser recurses on a list, so a longer one is written in pieces.
const LONGEST_LIST: usize = 500;
/// Deeper statements are not indented further.
const DEEPEST_INDENT: usize = 60;

pub fn write(units: &[Unit]) -> String {
    let mut text = String::from(PREAMBLE);
    for (unit, number) in units.iter().zip(1..) {
        text += &format!(
            "\nModule Unit{number}.\n\n{}\nEnd Unit{number}.\n",
            contents(unit)
        );
    }
    let all = list(
        (1..=units.len()).map(|number| format!("Unit{number}.contents")),
        " ",
    );
    text + &format!("\nDefinition units : list translation_unit := {all}.\n")
}

/// `space` goes between the items.
fn list(items: impl IntoIterator<Item = String>, space: &str) -> String {
    let items = Vec::from_iter(items);
    if items.len() <= LONGEST_LIST {
        return format!("[{}]", items.join(&format!(";{space}")));
    }
    let pieces = items
        .chunks(LONGEST_LIST)
        .map(|piece| list(piece.to_vec(), space));
    format!("(List.concat {})", list(Vec::from_iter(pieces), "\n  "))
}

fn number(id: impl EntityRef) -> String {
    format!("{}%positive", id.index() + 1)
}

fn type_name(id: TypeId) -> String {
    format!("type_{}", id.index())
}

fn pairs<N: std::fmt::Display>(all: &[(N, N)]) -> String {
    list(all.iter().map(|(one, two)| format!("({one}, {two})")), " ")
}

fn optional(item: Option<String>) -> String {
    item.map_or("None".into(), |item| format!("(Some {item})"))
}

fn contents(unit: &Unit) -> String {
    let mut text = String::new();
    for (id, ty) in &unit.types {
        text += &format!(
            "Definition {} : type := {}.\n",
            type_name(id),
            type_term(ty)
        );
    }
    let globals = Vec::from_iter(
        unit.globals
            .iter()
            .map(|(id, each)| global(id, each, &mut text)),
    );
    let composites = list(unit.composites.values().map(composite), "\n    ");
    let globals = list(globals, "\n    ");
    text + &format!(
        "\nDefinition contents : translation_unit := {{|\n  composites :=\n   {composites};\n  globals :=\n   {globals}\n|}}.\n"
    )
}

fn type_term(ty: &Type) -> String {
    match ty {
        Type::Void => "TVoid".into(),
        Type::Bool => "TBool".into(),
        Type::Int(size, sign) => format!("TInt Size{} {sign:?}", size.bytes()),
        Type::Float(size) => format!("T{size:?}"),
        Type::Pointer(target) => format!("TPointer {}", type_name(*target)),
        Type::Array(element, length) => format!("TArray {} {length}", type_name(*element)),
        Type::Function(signature) => {
            let parameters = list(signature.parameters.iter().copied().map(type_name), " ");
            let (result, variadic) = (type_name(signature.result), signature.variadic);
            format!("TFunction {result} {parameters} {variadic}")
        }
        Type::Composite(id) => format!("TComposite {}", number(*id)),
    }
}

fn composite(composite: &Composite) -> String {
    let members = composite.members.iter().map(|member| {
        let placed = match member.placement {
            MemberPlacement::Whole { alignment } => format!("Whole {alignment}"),
            MemberPlacement::Bits { width } => format!("Bits {width}"),
            MemberPlacement::PackedBits { width } => format!("PackedBits {width}"),
        };
        format!(
            "{{| member_type := {}; member_placed := {placed} |}}",
            type_name(member.ty)
        )
    });
    format!(
        "{{| is_union := {}; composite_alignment := {}; members :=\n      {} |}}",
        composite.kind == CompositeKind::Union,
        composite.alignment,
        list(members, "\n       ")
    )
}

/// Adds its definition to `text`, and gives its entry in the unit.
fn global(id: GlobalId, global: &Global, text: &mut String) -> String {
    let is_plain = (global.name.bytes()).all(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
    let mut define = |constructor: &str, prefix: &str, ty: &str, body: String| {
        let name = match is_plain {
            true => format!("{prefix}_{}", global.name),
            false => format!("global_{}", id.index() + 1),
        };
        *text += &format!("\nDefinition {name} : {ty} := {{|\n{body}\n|}}.\n");
        format!("{constructor} {name}")
    };
    let definition = match &global.definition {
        Definition::External => "Declared".into(),
        Definition::Function(each) => define("DefinesProcedure", "f", "procedure", function(each)),
        Definition::Object(each) => define("DefinesObject", "v", "static_object", object(each)),
    };
    format!(
        "{{| global_name := \"{}\"%string; global_linkage := {:?}; global_alignment := {};\n       global_definition := {definition} |}}",
        global.name.replace('"', "\"\""),
        global.linkage,
        global.alignment
    )
}

fn object(object: &Object) -> String {
    let runs = object.contents.iter().map(|run| match run {
        Initializer::Bytes(bytes) => {
            format!("IBytes {}", list(bytes.iter().map(u8::to_string), " "))
        }
        Initializer::Zeros(count) => format!("IZeros {count}"),
        Initializer::Address(id, offset) => format!("IAddress {} {offset}", number(*id)),
    });
    format!(
        "  initializers := {};\n  is_constant := {};\n  volatile_ranges := {}",
        list(runs, "\n    "),
        object.read_only,
        pairs(&object.watched)
    )
}

fn function(function: &Function) -> String {
    let areas = function.variadic.map(|areas| {
        let (registers, overflow) = (number(areas.registers), number(areas.overflow));
        format!("{{| register_area := {registers}; overflow_pointer := {overflow} |}}")
    });
    let locals = function.locals.values().map(|local| {
        let (ty, alignment) = (type_name(local.ty), local.alignment);
        format!("{{| local_type := {ty}; local_alignment := {alignment} |}}")
    });
    let fields = [
        ("result_type", type_name(function.result)),
        (
            "parameters",
            list(function.parameters.iter().copied().map(number), " "),
        ),
        ("variadic", optional(areas)),
        (
            "temp_types",
            format!(
                "numbered {}",
                list(function.temps.values().map(|temp| type_name(temp.ty)), " ")
            ),
        ),
        ("locals", list(locals, "\n    ")),
        ("procedure_body", statement(&function.body, 4)),
    ];
    fields
        .map(|(name, term)| format!("  {name} := {term}"))
        .join(";\n")
}

/// What it holds goes on lines of its own, with this indent.
fn statement(whole: &Statement, indent: usize) -> String {
    use StatementKind::*;
    let line = format!("\n{:1$}", "", indent.min(DEEPEST_INDENT));
    let nested = |inner: &Statement| format!("{line}({})", statement(inner, indent + 2));
    match &whole.kind {
        Set(temp, value) => format!("SSet {} {}", number(*temp), expr(value)),
        Assign(target, value) => format!("SAssign {} {}", expr(target), expr(value)),
        VolatileLoad(temp, source) => format!("SVolatileLoad {} {}", number(*temp), expr(source)),
        VolatileStore(target, value) => format!("SVolatileStore {} {}", expr(target), expr(value)),
        Call(result, callee, arguments) => {
            let (result, arguments) = (
                optional(result.map(number)),
                list(arguments.iter().map(expr), " "),
            );
            format!("SCall {result} {} {arguments}", expr(callee))
        }
        Sequence(all) if all.is_empty() => "SSkip".into(),
        Sequence(all) => {
            let all = all.iter().map(|each| statement(each, indent + 2));
            format!("sequence{line}{}", list(all, &format!("{line} ")))
        }
        If(test, yes, no) => format!("SIf {}{}{}", expr(test), nested(yes), nested(no)),
        Loop(body, latch) => format!("SLoop{}{}", nested(body), nested(latch)),
        Switch(selector, cases) => {
            let case = |case: &Case| {
                format!(
                    "{line}(Case {} {}{}",
                    pairs(&case.ranges),
                    case.is_default,
                    nested(&case.body)
                )
            };
            let (arms, ends) = (
                String::from_iter(cases.iter().map(case)),
                ")".repeat(cases.len()),
            );
            format!("SSwitch {}{arms} NoCases{ends}", expr(selector))
        }
        Break => "SBreak".into(),
        Continue => "SContinue".into(),
        Return(value) => format!("SReturn {}", optional(value.as_ref().map(expr))),
        Label(label) => format!("SLabel {}", number(*label)),
        Goto(label) => format!("SGoto {}", number(*label)),
    }
}

fn expr(whole: &Expr) -> String {
    use BinaryOp::*;
    use ExprKind::*;
    let start = match &whole.kind {
        Constant(bits) => format!("EConstant {bits}"),
        Temp(id) => format!("ETemp {}", number(*id)),
        Local(id) => format!("ELocal {}", number(*id)),
        Global(id) => format!("EGlobal {}", number(*id)),
        Deref(pointer) => format!("EDeref {}", expr(pointer)),
        Field(inner, index) => format!("EField {} {}%positive", expr(inner), index + 1),
        Unaligned(inner) => format!("EUnaligned {}", expr(inner)),
        AddressOf(inner) => format!("EAddressOf {}", expr(inner)),
        // The operators have the same names in both languages.
        Unary(operator, inner) => format!("EUnary O{operator:?} {}", expr(inner)),
        Binary(
            operator @ (Equal | NotEqual | Less | LessEqual | Greater | GreaterEqual),
            left,
            right,
        ) => {
            format!(
                "EBinary (OCompare R{operator:?}) {} {}",
                expr(left),
                expr(right)
            )
        }
        Binary(operator, left, right) => {
            format!("EBinary O{operator:?} {} {}", expr(left), expr(right))
        }
        Cast(inner) => format!("ECast {}", expr(inner)),
        Conditional(test, yes, no) => {
            format!("EConditional {} {} {}", expr(test), expr(yes), expr(no))
        }
    };
    format!("({start} {})", type_name(whole.ty))
}
