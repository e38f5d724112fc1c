(* Each instruction, once in the model and once in qemu-ppc, from the same registers and memory.
   A case is a record of one-step.S. *)

open Bridge

let record_address = 0x4000
let slot_address = 0x6020
let word_at, cr_at, xer_at, link_at, count_at, landing_at = (0, 4, 8, 12, 16, 20)
let general_at (n : S.number) : int = 32 + (4 * index n)
let floating_at (n : S.number) : int = 160 + (8 * index n)
let window_at, record_length = (416, 672)

let register_value (case : Bytes.t) (r : S.register) : int64 =
  let word (offset : int) = Int64.of_int (get_word case offset) in
  let bit (offset : int) (position : int) = Int64.of_int ((get_word case offset lsr (31 - position)) land 1) in
  match r with
  | GPR n -> word (general_at n)
  | FPR n -> Bytes.get_int64_be case (floating_at n)
  | CR b -> bit cr_at (int (S.bit_value b))
  | XER_SO -> bit xer_at 0
  | CA -> bit xer_at 2
  | LR -> word link_at
  | CTR -> word count_at

let state_of (case : Bytes.t) : S.machine_state =
  let place (address : S.z) : (int * S.access) option =
    let in_slot = int address - slot_address and in_record = int address - record_address in
    if 0 <= in_slot && in_slot < 4 then Some (word_at + in_slot, ReadOnly)
    else if window_at <= in_record && in_record < record_length then Some (in_record, ReadWrite)
    else None
  in
  { pc = z slot_address;
    register_file = (fun r -> z_of_bits (register_value case r));
    machine_memory =
      { contents = (fun address -> z (Bytes.get_uint8 case (fst (Option.get (place address)))));
        access_at = (fun address -> Option.fold ~none:S.NoAccess ~some:snd (place address));
        library_state = [] } }

(* Sets registers, or else the displacement, so that an access falls in the window. *)
let aim (case : Bytes.t) (base : S.number) (offset : S.operand) (address : int) : unit =
  let set (n : S.number) (value : int) = set_word case (general_at n) value in
  match (base, offset) with
  | R0, FromRegister n -> set n address
  | R0, _ -> Bytes.set_uint16_be case (word_at + 2) address
  | _, FromRegister n when n = base -> set n ((address / 2) + (Random.int 2 lsl 31))
  | _, FromRegister n -> set base (address - get_word case (general_at n))
  | _, (Immediate distance | Shifted distance) -> set base (address - int distance)

let make_case (word : int) : Bytes.t =
  let case = Bytes.make record_length '\000' in
  let i = Option.get (decode word) in
  let wants_singles = match i with FloatBinary (true, _, _, _, _) | StoreTo (OfSingle, _, _, _, _) -> true | _ -> false in
  let float () = if Random.int 20 < if wants_singles then 19 else 4 then Operands.single () else Operands.double () in
  let common_word = Operands.word () and common_float = float () in
  S.numbers
  |> List.iter (fun n ->
         set_word case (general_at n) (if Random.int 4 = 0 then common_word else Operands.word ());
         Bytes.set_int64_be case (floating_at n) (if Random.int 4 = 0 then common_float else float ()));
  for k = 0 to 63 do
    set_word case (window_at + (4 * k)) (if Random.bool () then Operands.single_bits () else Operands.word ())
  done;
  List.iter
    (fun (offset, value) -> set_word case offset value)
    [ (word_at, word); (cr_at, Operands.random_word ()); (xer_at, Random.int 8 lsl 29);
      (link_at, Operands.word ()); (count_at, Operands.word ()) ];
  let aligned = record_address + window_at + (4 * Random.int 32) in
  let distance = 4 * (1 + Random.int 8) * Sampling.pick [ 1; -1 ] in
  let with_distance (mask : int) = set_word case word_at (word land lnot mask lor (distance land mask)) in
  (match i with
  | LoadFrom (_, _, base, offset, _) | StoreTo (_, _, base, offset, _) ->
      aim case base offset (aligned + Sampling.pick [ 0; 0; 0; 1; 2; 3 ])
  | LoadMultiple (_, base, offset) | StoreMultiple (_, base, offset) -> aim case base (Immediate offset) aligned
  | Branch _ -> with_distance 0x3FFFFFC
  | BranchIf _ -> with_distance 0xFFFC
  | BranchToLink _ -> set_word case link_at (slot_address + distance + Random.int 4)
  | BranchToCount _ -> set_word case count_at (slot_address + distance + Random.int 4)
  | _ -> ());
  case

(* Where the architecture leaves the result open, worked out without the model. *)
let is_undefined (case : Bytes.t) : bool =
  let general (n : S.number) = get_word case (general_at n) in
  let no_single (n : S.number) =
    let bits = Bytes.get_int64_be case (floating_at n) in
    let value = Int64.float_of_bits bits in
    if Float.is_nan value then Int64.logand bits 0x1FFFFFFFL <> 0L
    else Int32.float_of_bits (Int32.bits_of_float value) <> value
  in
  match Option.get (decode (get_word case word_at)) with
  | IntegerBinary (DIVWU, _, _, FromRegister b, _) -> general b = 0
  | IntegerBinary (DIVW, _, a, FromRegister b, _) -> general b = 0 || (general a, general b) = (0x80000000, 0xFFFFFFFF)
  | FloatBinary (true, _, _, a, b) -> no_single a || no_single b
  | StoreTo (OfSingle, source, _, _, _) -> no_single source
  | Trap -> true
  | _ -> false

let compare_case (case : Bytes.t) (theirs : Bytes.t) : unit =
  let i = Option.get (decode (get_word case word_at)) in
  let differs (what : string) (ours : int64) (expected : int64) =
    if ours <> expected then
      complain
        (Printf.sprintf "%08x %s: %s is %Lx in the model and %Lx in qemu-ppc" (get_word case word_at)
           (show_listing (listing i)) what ours expected)
  in
  let open_half = match i with FloatUnary (FCTIWZ, d, _) -> get_word theirs (floating_at d) | _ -> 0 in
  match S.execute (platform (z open_half)) None (state_of case) with
  | Some ([], Active after) ->
      differs "the next address" (bits_of_z after.pc) (Int64.of_int (get_word theirs landing_at));
      registers
      |> List.iteri (fun place r ->
             differs ("register " ^ string_of_int place) (bits_of_z (S.get after r)) (register_value theirs r));
      for offset = window_at to record_length - 1 do
        differs "a byte"
          (bits_of_z (S.byte_at after.machine_memory (z (record_address + offset))))
          (Int64.of_int (Bytes.get_uint8 theirs offset))
      done
  | _ -> complain (show_listing (listing i) ^ " is stuck in the model")

let test (count : int) : unit =
  let compared = ref 0 and stuck = ref 0 in
  Sampling.by_mnemonic (Sampling.sweep ()) count
  |> List.iter (fun (mnemonic, words) ->
         (* Floats have far more edges. *)
         let words = if mnemonic.[0] = 'f' then List.concat (List.init 8 (fun _ -> words)) else words in
         let undefined, cases = List.partition is_undefined (List.rev_map make_case words) in
         undefined
         |> List.iter (fun case ->
                if Option.is_some (S.execute (platform Z0) None (state_of case)) then
                  complain (mnemonic ^ " has a result that the architecture leaves undefined"));
         if cases = [] && mnemonic <> "trap" then complain ("no case runs " ^ mnemonic);
         write_file "cases" (Bytes.to_string (Bytes.concat Bytes.empty cases));
         let results = Bytes.of_string (run ~stdin:"cases" "qemu-ppc" [ "one-step" ]) in
         List.iteri (fun k case -> compare_case case (Bytes.sub results (k * record_length) record_length)) cases;
         compared := !compared + List.length cases;
         stuck := !stuck + List.length undefined);
  Printf.printf "instructions: %d cases compared with qemu-ppc, and %d undefined ones tried\n" !compared !stuck
