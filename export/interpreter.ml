(* The world of the extracted interpreter: files, and the floating-point parts of the C library. *)

module S = Semantics

let finish (status : int) (complaint : string) : 'a =
  (try flush_all () with Sys_error _ -> ());
  prerr_endline ("vouch-interp: " ^ complaint);
  exit status

(* Conversions. Numbers are taken modulo 2^64. *)

let rec int64_of_positive : S.positive -> int64 = function
  | XH -> 1L
  | XO high -> Int64.shift_left (int64_of_positive high) 1
  | XI high -> Int64.succ (Int64.shift_left (int64_of_positive high) 1)

let to_int64 : S.z -> int64 = function
  | Z0 -> 0L
  | Zpos magnitude -> int64_of_positive magnitude
  | Zneg magnitude -> Int64.neg (int64_of_positive magnitude)

let of_int64 (bits : int64) : S.z =
  let rec positive (rest : int64) : S.positive =
    let high = Int64.shift_right_logical rest 1 in
    if high = 0L then XH else if Int64.logand rest 1L = 0L then XO (positive high) else XI (positive high)
  in
  if bits = 0L then Z0 else Zpos (positive bits)

let to_int (number : S.z) : int = Int64.to_int (to_int64 number)
let of_int (number : int) : S.z = of_int64 (Int64.of_int number)
let to_float (bits : S.z) : float = Int64.float_of_bits (to_int64 bits)
let of_float (number : float) : S.z = of_int64 (Int64.bits_of_float number)
let to_name (characters : char list) : string = String.of_seq (List.to_seq characters)

let to_string (bytes : S.z list) : string =
  String.of_seq (Seq.map (fun byte -> Char.chr (to_int byte land 255)) (List.to_seq bytes))

let of_string (text : string) : S.z list =
  List.of_seq (Seq.map (fun c -> of_int (Char.code c)) (String.to_seq text))

(* Floating point, by this machine's C library. *)

external format_float : string -> float -> string = "caml_format_float"

let unary_math : (string * (float -> float)) list =
  Float.
    [ ("sin", sin); ("cos", cos); ("tan", tan); ("asin", asin); ("acos", acos); ("atan", atan);
      ("sinh", sinh); ("cosh", cosh); ("tanh", tanh); ("exp", exp); ("exp2", exp2); ("expm1", expm1);
      ("log", log); ("log2", log2); ("log10", log10); ("log1p", log1p); ("sqrt", sqrt); ("cbrt", cbrt);
      ("floor", floor); ("ceil", ceil); ("trunc", trunc); ("round", round); ("fabs", abs) ]

let binary_math : (string * (float -> float -> float)) list =
  Float.
    [ ("pow", pow); ("atan2", atan2); ("fmod", rem); ("hypot", hypot); ("copysign", copy_sign);
      ("fmin", min_num); ("fmax", max_num); ("ldexp", fun x exponent -> ldexp x (to_int exponent)) ]

let math_function (name : char list) (operands : S.z list) : S.z option =
  Option.map of_float
    (match (to_name name, List.map to_float operands) with
    | name, [ x ] -> Option.map (fun f -> f x) (List.assoc_opt name unary_math)
    | name, [ x; y ] -> Option.map (fun f -> f x y) (List.assoc_opt name binary_math)
    | "fma", [ x; y; z ] -> Some (Float.fma x y z)
    | _ -> None)

(* OCaml reads C's numerals, and also underscores, which must therefore end one. *)
let scan_double (bytes : S.z list) : S.z * S.z =
  let text = to_string bytes in
  let rec run_of (wanted : char -> bool) (index : int) : int =
    if index < String.length text && wanted text.[index] then run_of wanted (index + 1) else index
  in
  let start = run_of (String.contains " \t\n\011\012\r") 0 in
  let rec longest (stop : int) : S.z * S.z =
    if stop = start then (Z0, Z0)
    else
      match float_of_string_opt (String.sub text start (stop - start)) with
      | Some number -> (of_float number, of_int stop)
      | None -> longest (stop - 1)
  in
  longest (run_of (String.contains "+-.0123456789abcdefinptxyABCDEFINPTXY") start)

let numerics : S.numerics =
  { math_function; scan_double;
    print_double = (fun spec bits -> of_string (format_float (to_string spec) (to_float bits))) }

(* Streams: see proofs/Theory/Library/Streams.v. *)

type reader = { channel : in_channel; mutable unread : char list; mutable at_end : bool }
type stream = Input of reader | Output of out_channel

let input (channel : in_channel) : stream = Input { channel; unread = []; at_end = false }

let streams : (int, stream) Hashtbl.t =
  Hashtbl.of_seq (List.to_seq [ (1, input stdin); (2, Output stdout); (3, Output stderr) ])

let last_stream : int ref = ref 3

let open_stream (path : string) (mode : string) : int =
  let output (flag : open_flag) : stream =
    Output (open_out_gen [ Open_wronly; Open_creat; Open_binary; flag ] 0o666 path)
  in
  match
    match mode with
    | "r" | "rb" -> input (open_in_bin path)
    | "w" | "wb" -> output Open_trunc
    | "a" | "ab" -> output Open_append
    | _ -> finish 2 (Printf.sprintf "the library has no fopen in mode %S" mode)
  with
  | stream ->
      incr last_stream;
      Hashtbl.add streams !last_stream stream;
      !last_stream
  | exception Sys_error _ -> 0

let read_byte (source : reader) : char option =
  match source.unread with
  | first :: rest -> source.unread <- rest; Some first
  | [] -> (
      try Some (input_char source.channel) with
      | End_of_file -> source.at_end <- true; None
      | Sys_error _ -> None)

let read (source : reader) (count : int) (stop_at_newline : bool) : string =
  let text = Buffer.create 16 in
  let rec more () : unit =
    if Buffer.length text < count then
      match read_byte source with
      | Some byte -> Buffer.add_char text byte; if not (stop_at_newline && byte = '\n') then more ()
      | None -> ()
  in
  more ();
  Buffer.contents text

let word (number : int) : S.event_value list option = Some [ EventWord (of_int (number land 0xFFFFFFFF)) ]

let attempt (success : int) (failure : int) (action : unit -> unit) : S.event_value list option =
  word (try action (); success with Sys_error _ -> failure)

(* It refuses a stream that is not open, so the program goes wrong. *)
let answer (question : string) (arguments : S.event_value list) : S.event_value list option =
  match (question, arguments) with
  | "open", [ EventBytes path; EventBytes mode ] -> word (open_stream (to_string path) (to_string mode))
  | "remove", [ EventBytes path ] -> attempt 0 (-1) (fun () -> Sys.remove (to_string path))
  | "flush", [ EventWord Z0 ] -> attempt 0 (-1) flush_all
  | _, EventWord number :: rest -> (
      match (question, Hashtbl.find_opt streams (to_int number), rest) with
      | "write", Some (Output out), [ EventBytes text ] ->
          attempt 1 0 (fun () -> output_string out (to_string text); if out == stderr then flush out)
      | "write", Some (Input _), _ -> word 0
      | ("read" | "read-line"), Some (Input source), [ EventWord count ] ->
          Some [ EventBytes (of_string (read source (to_int count) (question = "read-line"))) ]
      | ("read" | "read-line"), Some (Output _), _ -> Some [ EventBytes [] ]
      | "unread", Some (Input source), [ EventWord byte ] ->
          source.unread <- Char.chr (to_int byte) :: source.unread;
          source.at_end <- false;
          word (to_int byte)
      | "flush", Some (Output out), [] -> attempt 0 (-1) (fun () -> flush out)
      | "at-end", Some (Input source), [] -> word (Bool.to_int source.at_end)
      | ("flush" | "at-end"), Some _, [] -> word 0
      | "close", Some stream, [] ->
          Hashtbl.remove streams (to_int number);
          attempt 0 (-1) (fun () ->
              match stream with Input source -> close_in source.channel | Output out -> close_out out)
      | _ -> None)
  | _ -> None

(* The files remember the history. A volatile object holds what was last stored. *)
let world : S.world =
  { answer_call = (fun _ question arguments -> answer (to_name question) arguments);
    answer_read = (fun _ _ _ -> Some None);
    accept_write = (fun _ _ _ _ -> true) }

(* Reporting *)

let functions : S.function_table = S.all_functions numerics

let describe : S.statement -> string = function
  | SSet _ | SAssign _ -> "an assignment"
  | SVolatileLoad _ | SVolatileStore _ -> "a volatile access"
  | SCall _ -> "a call"
  | SIf _ -> "a condition"
  | SSwitch _ -> "a switch"
  | SReturn _ -> "a return"
  | _ -> "a jump"

let report_stuck (session : S.session) (stuck : S.configuration) : 'a =
  let globals = S.PositiveMap.elements session.session_program.linked_globals in
  let name_where (wanted : S.positive -> S.global -> bool) : string =
    match List.find_opt (fun (block, (_, global)) -> wanted block global) globals with
    | Some (_, (_, global)) -> to_name global.global_name
    | None -> "no function"
  in
  let wrong (place : string) : 'a = finish 125 ("the program goes wrong at " ^ place) in
  match stuck with
  | Executing (_, invocation, _, statement, _, _) ->
      let is_running _ (global : S.global) : bool =
        match global.global_definition with DefinesProcedure f -> f == invocation.invoked | _ -> false
      in
      wrong (describe statement ^ " in " ^ name_where is_running)
  | Invoking (_, callee, _, _, _) -> (
      match session.session_host.host_function callee with
      | Some name when List.mem_assoc name functions -> wrong ("a call of " ^ to_name name)
      | Some name -> finish 2 ("the library has no function " ^ to_name name)
      | None -> wrong ("a call of " ^ name_where (fun block _ -> block = callee)))
  | Resuming _ | Finished _ -> wrong "the return from main, which gives no number"

let show_fragment : S.fragment -> string = function
  | Text characters -> to_name characters
  | Decimal number | Hexadecimal number -> Int64.to_string (to_int64 number)

let read_lines (path : string) : char list list =
  match open_in_bin path with
  | exception Sys_error reason -> finish 1 reason
  | channel ->
      let source = { channel; unread = []; at_end = false } in
      let next () : (char list * unit) option =
        match read source 4096 true with "" -> None | line -> Some (List.of_seq (String.to_seq line), ())
      in
      List.of_seq (Seq.unfold next ())

let interpret (fuel : int) (path : string) (arguments : string list) : unit =
  let arguments = List.map of_string (if arguments = [] then [ "a.out" ] else arguments) in
  match S.load_session functions (read_lines path) arguments with
  | Error reason -> finish 1 (String.concat "" (List.map show_fragment reason))
  | Ok session -> (
      match S.run_session session world fuel with
      | Result (_, status) -> exit (to_int status land 255)
      | Bottom _ -> finish 124 (Printf.sprintf "out of fuel after %d steps" fuel)
      | Wrong (_, stuck) -> report_stuck session stuck)

let () =
  Gc.set { (Gc.get ()) with minor_heap_size = 1 lsl 18; space_overhead = 200 };
  let usage () : unit = finish 2 "usage: vouch-interp [--fuel STEPS] SOURCE.sexp [ARGV0 ARGUMENT...]" in
  try
    match List.tl (Array.to_list Sys.argv) with
    | "--fuel" :: steps :: path :: arguments -> (
        match int_of_string_opt steps with
        | Some fuel when fuel >= 0 -> interpret fuel path arguments
        | _ -> usage ())
    | path :: arguments when not (String.starts_with ~prefix:"-" path) -> interpret max_int path arguments
    | _ -> usage ()
  with Stack_overflow | Out_of_memory -> finish 2 "the program's data is too large for the extracted interpreter"
