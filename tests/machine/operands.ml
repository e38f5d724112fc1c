(* Register contents: edge cases half of the time, else random bits. *)

open Bridge

let random_word () : int = low_word ((Random.bits () lsl 16) lxor Random.bits ())

let word () : int =
  match Random.int 4 with
  | 0 -> Sampling.pick [ 0; 0; 1; 2; 0x7FFFFFFF; 0x80000000; 0x80000001; 0xFFFFFFFE; 0xFFFFFFFF; 0xFFFFFFFF ]
  | 1 -> low_word (Sampling.pick [ 1; -1 ] * ((1 lsl Random.int 32) + Random.int 3 - 1))
  | 2 when Random.bool () -> Random.int 70
  | _ -> random_word ()

(* Any sign, an exponent from [exponents] or anywhere, and a fraction that is often near a tie. *)
let float_bits (exponent_bits : int) (fraction_bits : int) (exponents : int list) : int64 =
  let ones = (1 lsl fraction_bits) - 1 in
  let random = (Random.bits () lsl 30) lor Random.bits () land ones in
  let coarse = random land lnot ((1 lsl Random.int fraction_bits) - 1) in
  let fraction = Sampling.pick [ 0; 0; 1; ones; 1 lsl (fraction_bits - 1); coarse; coarse lor 1; random; random ] in
  let exponent = if Random.int 4 = 0 then Random.int (1 lsl exponent_bits) else Sampling.pick exponents in
  let upper = (Random.int 2 lsl exponent_bits) lor exponent in
  Int64.logor (Int64.shift_left (Int64.of_int upper) fraction_bits) (Int64.of_int (fraction land ones))

let single_bits () : int = Int64.to_int (float_bits 8 23 [ 0; 0; 1; 24; 103; 126; 127; 127; 128; 151; 254; 255 ])

(* The exponents include the ends of a single's range, and those of a word's. *)
let double () : int64 =
  float_bits 11 52
    [ 0; 1; 53; 873; 874; 885; 896; 897; 1022; 1023; 1023; 1024; 1053; 1054; 1055; 1076; 1150; 1151; 2046; 2047; 2047 ]

(* A double that holds a single. The host converts it, so that the model's [widen] is tested too. *)
let single () : int64 =
  let bits = single_bits () in
  if bits land 0x7F800000 = 0x7F800000 then
    Int64.(logor (shift_left (of_int (((bits lsr 31) lsl 11) lor 2047)) 52) (of_int ((bits land 0x7FFFFF) lsl 29)))
  else Int64.bits_of_float (Int32.float_of_bits (Int32.of_int bits))
