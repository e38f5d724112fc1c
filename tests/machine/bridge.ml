(* Between OCaml's values and the extracted ones, and the outside tools. *)

module S = Semantics

let rec positive_of_bits (bits : int64) : S.positive =
  if bits = 1L then XH
  else
    let upper = positive_of_bits (Int64.shift_right_logical bits 1) in
    if Int64.logand bits 1L = 1L then XI upper else XO upper

let rec bits_of_positive : S.positive -> int64 = function
  | XH -> 1L
  | XO upper -> Int64.shift_left (bits_of_positive upper) 1
  | XI upper -> Int64.succ (Int64.shift_left (bits_of_positive upper) 1)

let z_of_bits (bits : int64) : S.z = if bits = 0L then Z0 else Zpos (positive_of_bits bits)

let bits_of_z : S.z -> int64 = function
  | Z0 -> 0L
  | Zpos size -> bits_of_positive size
  | Zneg size -> Int64.neg (bits_of_positive size)

let z (natural : int) : S.z = z_of_bits (Int64.of_int natural)
let int (number : S.z) : int = Int64.to_int (bits_of_z number)
let text (characters : char list) : string = String.of_seq (List.to_seq characters)
let low_word (number : int) : int = number land 0xFFFFFFFF
let signed_word (number : int) : int = Int32.to_int (Int32.of_int number)
let get_word (bytes : Bytes.t) (offset : int) : int = low_word (Int32.to_int (Bytes.get_int32_be bytes offset))
let set_word (bytes : Bytes.t) (offset : int) (word : int) = Bytes.set_int32_be bytes offset (Int32.of_int word)
let index (n : S.number) : int = int (S.number_value n)
let decode (word : int) : S.instruction option = S.decode (z word)

let listing (i : S.instruction) : string * int list =
  let mnemonic, operands = S.listing_parts i in
  (text mnemonic, List.map int operands)

let show_listing ((mnemonic, operands) : string * int list) : string =
  mnemonic ^ " " ^ String.concat "," (List.map string_of_int operands)

let registers : S.register list =
  List.map (fun n -> S.GPR n) S.numbers
  @ List.map (fun n -> S.FPR n) S.numbers
  @ List.map (fun bit -> S.CR bit) S.condition_bits
  @ [ CA; XER_SO; LR; CTR ]

(* A place for each register, in the order of [registers]. *)
let register_index : S.register -> int = function
  | GPR n -> index n
  | FPR n -> 32 + index n
  | CR bit -> 64 + int (S.bit_value bit)
  | CA -> 96
  | XER_SO -> 97
  | LR -> 98
  | CTR -> 99

(* No address is observed, and the stack has no limit. *)
let platform (undefined : S.z) : S.platform =
  { own_code = (fun _ -> true); observed = (fun _ -> false); exit_address = Z0;
    stack_limit = Zneg (positive_of_bits 0x100000000L); stack_bottom = Z0; thread_pointer = Z0;
    small_data_base = Z0; undefined_word = (fun _ -> undefined) }

let read_file (path : string) : string =
  let channel = open_in_bin path in
  let contents = really_input_string channel (in_channel_length channel) in
  close_in channel;
  contents

let write_file (path : string) (contents : string) : unit =
  let channel = open_out_bin path in
  output_string channel contents;
  close_out channel

(* A command's status and standard output. *)
let attempt ?(stdin = "/dev/null") (program : string) (arguments : string list) : int * string =
  let status = Sys.command (Filename.quote_command program ~stdin ~stdout:"output" arguments) in
  (status, read_file "output")

let run ?stdin (program : string) (arguments : string list) : string =
  match attempt ?stdin program arguments with
  | 0, output -> output
  | status, _ -> failwith (Printf.sprintf "%s ended with status %d" program status)

let words_of (line : string) : string list = List.filter (( <> ) "") (String.split_on_char ' ' line)
let failures : int ref = ref 0

let complain (what : string) : unit =
  incr failures;
  if !failures <= 40 then prerr_endline what
