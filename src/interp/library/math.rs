//! `math.h`, which takes its results from the host's.

use super::{Call, Function, give, give_as};
use crate::interp::Step;
use crate::interp::operators::DEFAULT_NAN;
use crate::interp::value::{Scalar, Typed, Value};
use rustix::io::Errno;

/// Declares the host's functions for `double` and for `float`, and finds them by name.
macro_rules! from_host {
    ($($double:ident $single:ident ($($argument:ident),*)),* $(,)?) => {
        unsafe extern "C" {
            $(safe fn $double($($argument: f64),*) -> f64;
              safe fn $single($($argument: f32),*) -> f32;)*
        }

        fn host_function(name: &str) -> Option<Function> {
            Some(match name {
                $(stringify!($double) => |call| {
                    $(let $argument = call.real(Scalar::DOUBLE)?;)*
                    conclude(call, Scalar::DOUBLE, &[$($argument),*], $double($($argument),*))
                },
                stringify!($single) => |call| {
                    $(let $argument = call.real(Scalar::SINGLE)?;)*
                    let result = $single($($argument as f32),*);
                    conclude(call, Scalar::SINGLE, &[$($argument),*], result.into())
                },)*
                _ => return None,
            })
        }
    };
}

from_host! {
    acos acosf (x), asin asinf (x), atan atanf (x), atan2 atan2f (y, x),
    cos cosf (x), sin sinf (x), tan tanf (x),
    acosh acoshf (x), asinh asinhf (x), atanh atanhf (x),
    cosh coshf (x), sinh sinhf (x), tanh tanhf (x),
    exp expf (x), exp2 exp2f (x), expm1 expm1f (x),
    log logf (x), log2 log2f (x), log10 log10f (x), log1p log1pf (x), logb logbf (x),
    sqrt sqrtf (x), cbrt cbrtf (x), hypot hypotf (x, y), pow powf (x, y),
    erf erff (x), erfc erfcf (x), lgamma lgammaf (x), tgamma tgammaf (x),
    ceil ceilf (x), floor floorf (x), trunc truncf (x), round roundf (x),
    rint rintf (x), nearbyint nearbyintf (x),
    fmod fmodf (x, y), remainder remainderf (x, y), nextafter nextafterf (x, y),
    fabs fabsf (x), copysign copysignf (x, y), fdim fdimf (x, y),
    fmax fmaxf (x, y), fmin fminf (x, y), fma fmaf (x, y, z),
}

unsafe extern "C" {
    safe fn ldexp(x: f64, exponent: i32) -> f64;
    safe fn frexp(x: f64, exponent: &mut i32) -> f64;
    safe fn modf(x: f64, whole: &mut f64) -> f64;
    safe fn remquo(x: f64, y: f64, quotient: &mut i32) -> f64;
}

/// The rest are exact, so their versions for `float` can compute in `double`.
pub fn function(name: &str) -> Option<Function> {
    Some(match name {
        "ldexp" | "ldexpf" | "scalbn" | "scalbnf" | "scalbln" | "scalblnf" => |call| {
            let ty = precision(call);
            let (real, exponent) = (call.real(ty)?, call.int()?);
            let result = ty.real(ty.round(ldexp(real, exponent)).bits);
            conclude(call, ty, &[real], result)
        },
        "frexp" | "frexpf" => |call| {
            let (ty, mut exponent) = (precision(call), 0);
            let fraction = frexp(call.real(ty)?, &mut exponent);
            give_both(
                call,
                ty,
                fraction,
                Scalar::INT,
                Value::word(exponent as u32),
            )
        },
        "modf" | "modff" => |call| {
            let (ty, mut whole) = (precision(call), 0.0);
            let fraction = modf(call.real(ty)?, &mut whole);
            give_both(call, ty, fraction, ty, ty.round(whole))
        },
        "remquo" | "remquof" => |call| {
            let (ty, mut quotient) = (precision(call), 0);
            let rest = remquo(call.real(ty)?, call.real(ty)?, &mut quotient);
            give_both(call, ty, rest, Scalar::INT, Value::word(quotient as u32))
        },
        "ilogb" | "ilogbf" => |call| match logb(call.real(precision(call))?) {
            f64::NEG_INFINITY => give(-i32::MAX),
            exponent if exponent.is_nan() => give(i32::MAX),
            exponent => give(exponent as i32),
        },
        "lround" | "lroundf" => |call| give(round(call.real(precision(call))?) as i32),
        "lrint" | "lrintf" => |call| give(rint(call.real(precision(call))?) as i32),
        "llround" | "llroundf" => |call| give_long(round(call.real(precision(call))?)),
        "llrint" | "llrintf" => |call| give_long(rint(call.real(precision(call))?)),
        "nan" | "nanf" => |call| {
            let ty = precision(call);
            call.text().and(give_as(ty, ty.round(DEFAULT_NAN)))
        },
        _ => return host_function(name),
    })
}

fn precision(call: &Call) -> Scalar {
    match call.name.ends_with('f') && call.name != "modf" {
        true => Scalar::SINGLE,
        false => Scalar::DOUBLE,
    }
}

fn give_long(whole: f64) -> Step<Typed> {
    give_as(Scalar::LONG, Value::number(whole as i64 as u64))
}

/// The second result goes through the next argument.
fn give_both(
    call: &mut Call,
    ty: Scalar,
    first: f64,
    second_ty: Scalar,
    second: Value,
) -> Step<Typed> {
    let address = call.pointer()?;
    call.memory.store(address, second_ty.into(), second)?;
    give_as(ty, ty.round(first))
}

/// Reports domain errors, poles and overflow. A NaN that PowerPC makes is positive.
fn conclude(call: &mut Call, ty: Scalar, arguments: &[f64], mut result: f64) -> Step<Typed> {
    if result.is_nan() && !arguments.iter().any(|each| each.is_nan()) {
        call.set_errno(Errno::DOM.raw_os_error())?;
        result = DEFAULT_NAN;
    } else if result.is_infinite() && arguments.iter().all(|each| each.is_finite()) {
        call.set_errno(Errno::RANGE.raw_os_error())?;
    }
    give_as(ty, ty.round(result))
}

/// The nearest value of this type to `mantissa` times two to the `exponent`.
pub fn scale(ty: Scalar, mantissa: u64, exponent: i32) -> f64 {
    let (digits, least_exponent) = if ty.size == 4 {
        (24, -149)
    } else {
        (53, -1074)
    };
    let length = 64 - mantissa.leading_zeros() as i32;
    let dropped = (length - digits)
        .max(least_exponent - exponent)
        .clamp(0, 65);
    let kept = drop_bits(mantissa, dropped as u32);
    ty.real(ty.round(ldexp(kept as f64, exponent + dropped)).bits)
}

/// Shifts right, rounding to the nearest and at a tie to an even result.
pub fn drop_bits(bits: u64, count: u32) -> u64 {
    let wide = u128::from(bits);
    match count {
        0 => bits,
        _ => ((wide + (1 << (count - 1)) - 1 + (wide >> count & 1)) >> count) as u64,
    }
}
