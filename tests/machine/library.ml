(* Just enough of the C library for the test programs, working on the model's state. *)

open Bridge

type process = {
  values : S.z array;
  first_byte : int -> int;
  (* Those that were stored since the start. *)
  bytes : (int, int) Hashtbl.t;
  printed : Buffer.t;
  mutable heap_end : int;
}

exception Exited of int

let heap_start = 0x40000000

let byte (p : process) (address : int) : int =
  match Hashtbl.find_opt p.bytes address with Some stored -> stored | None -> p.first_byte address

let bytes_at (p : process) (address : int) (count : int) : string = String.init count (fun k -> Char.chr (byte p (address + k)))
let put (p : process) (address : int) : string -> unit = String.iteri (fun k c -> Hashtbl.replace p.bytes (address + k) (Char.code c))

let string_at (p : process) (address : int) : string =
  let rec length (count : int) = if byte p (address + count) = 0 then count else length (count + 1) in
  bytes_at p address (length 0)

let general (p : process) (n : int) : int = int (S.wrap32 p.values.(n))

(* Where the next word, pair and double of a variadic call are. *)
type cursor = { mutable next_general : int; mutable next_floating : int; mutable next_stack : int }

let from_stack (p : process) (c : cursor) (count : int) : int64 =
  let address = (c.next_stack + count - 1) / count * count in
  c.next_stack <- address + count;
  String.fold_left (fun high b -> Int64.(logor (shift_left high 8) (of_int (Char.code b)))) 0L (bytes_at p address count)

let next_word (p : process) (c : cursor) : int =
  c.next_general <- c.next_general + 1;
  if c.next_general <= 11 then general p (c.next_general - 1) else Int64.to_int (from_stack p c 4)

let next_long (p : process) (c : cursor) : int64 =
  let first = c.next_general lor 1 in
  c.next_general <- first + 2;
  if first > 9 then from_stack p c 8
  else Int64.(logor (shift_left (of_int (general p first)) 32) (of_int (general p (first + 1))))

let next_double (p : process) (c : cursor) : float =
  c.next_floating <- c.next_floating + 1;
  Int64.float_of_bits (if c.next_floating <= 9 then bits_of_z p.values.(31 + c.next_floating) else from_stack p c 8)

(* The host's printf does each conversion. *)
external format_long : string -> int64 -> string = "caml_int64_format"
external format_double : string -> float -> string = "caml_format_float"

let convert (p : process) (c : cursor) (modifiers : string) (kind : char) : string =
  let is_length (letter : char) = String.contains "hlzt" letter in
  let plain = "%" ^ String.of_seq (Seq.filter (Fun.negate is_length) (String.to_seq modifiers)) ^ String.make 1 kind in
  let integer (extend : int -> int) =
    if String.ends_with ~suffix:"ll" modifiers then next_long p c else Int64.of_int (extend (next_word p c))
  in
  match kind with
  | 'd' | 'i' -> format_long plain (integer signed_word)
  | 'u' | 'x' | 'X' | 'o' -> format_long plain (integer Fun.id)
  | 'a' | 'e' | 'f' | 'g' -> format_double plain (next_double p c)
  | 's' -> Printf.sprintf (Scanf.format_from_string plain "%s") (string_at p (next_word p c))
  | 'c' -> String.make 1 (Char.chr (next_word p c land 255))
  | '%' -> "%"
  | _ -> failwith ("the test's printf lacks " ^ plain)

(* The format is in the register [first]. *)
let printf (p : process) (first : int) : string =
  let c = { next_general = first; next_floating = 1; next_stack = general p 1 + 8 } in
  let format = string_at p (next_word p c) and result = Buffer.create 80 in
  let rec kind_at (place : int) = if String.contains "0123456789+-#. hlzt" format.[place] then kind_at (place + 1) else place in
  let rec from (place : int) =
    if place = String.length format then Buffer.contents result
    else if format.[place] <> '%' then (Buffer.add_char result format.[place]; from (place + 1))
    else
      let last = kind_at (place + 1) in
      Buffer.add_string result (convert p c (String.sub format (place + 1) (last - place - 1)) format.[last]);
      from (last + 1)
  in
  from 0

(* Each gives what it returns in r3. *)
let functions : (string * (process -> int)) list =
  let print (p : process) (output : string) = Buffer.add_string p.printed output; String.length output in
  let fill (p : process) (contents : string) = put p (general p 3) contents; general p 3 in
  let copy (p : process) = fill p (bytes_at p (general p 4) (general p 5)) in
  let print_into (p : process) (room : int) (output : string) =
    if room > 0 then ignore (fill p (String.sub output 0 (min (room - 1) (String.length output)) ^ "\000"));
    String.length output
  in
  [ ("printf", fun p -> print p (printf p 3));
    ("sprintf", fun p -> print_into p max_int (printf p 4));
    ("snprintf", fun p -> print_into p (general p 4) (printf p 5));
    ("puts", fun p -> print p (string_at p (general p 3) ^ "\n"));
    ("putchar", fun p -> ignore (print p (String.make 1 (Char.chr (general p 3 land 255)))); general p 3);
    ("memcpy", copy);
    ("memmove", copy);
    ("memset", fun p -> fill p (String.make (general p 5) (Char.chr (general p 4 land 255))));
    ("memcmp", fun p -> compare (bytes_at p (general p 3) (general p 5)) (bytes_at p (general p 4) (general p 5)));
    ("strcpy", fun p -> fill p (string_at p (general p 4) ^ "\000"));
    ("strcmp", fun p -> compare (string_at p (general p 3)) (string_at p (general p 4)));
    ("strlen", fun p -> String.length (string_at p (general p 3)));
    ("malloc", fun p -> let start = p.heap_end in p.heap_end <- start + ((general p 3 + 16) land lnot 15); start);
    ("free", fun _ -> 0);
    ("exit", fun p -> raise (Exited (general p 3))) ]
