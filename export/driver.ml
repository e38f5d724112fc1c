(* Input and output for the extracted checker. It decides nothing. *)

type positive = Extracted.positive
type z = Extracted.z
type fragment = Extracted.fragment

let rec int_of_positive : positive -> int = function
  | XH -> 1
  | XO p -> 2 * int_of_positive p
  | XI p -> (2 * int_of_positive p) + 1

let rec bit_length : positive -> int = function XH -> 1 | XO p | XI p -> 1 + bit_length p

let int_of_z : z -> int option = function
  | Z0 -> Some 0
  | Zpos p when bit_length p < 62 -> Some (int_of_positive p)
  | _ -> None

let rec int64_of_positive : positive -> int64 = function
  | XH -> 1L
  | XO p -> Int64.mul 2L (int64_of_positive p)
  | XI p -> Int64.succ (Int64.mul 2L (int64_of_positive p))

let show_number (format : (int64 -> string, unit, string) format) : z -> string = function
  | Z0 -> Printf.sprintf format 0L
  | Zpos p -> Printf.sprintf format (int64_of_positive p)
  | Zneg p -> "-" ^ Printf.sprintf format (int64_of_positive p)

let show_fragment : fragment -> string = function
  | Text characters -> String.of_seq (List.to_seq characters)
  | Decimal number -> show_number "%Lu" number
  | Hexadecimal number -> show_number "0x%Lx" number

let show (line : fragment list) : string = String.concat "" (List.map show_fragment line)

let reject (reason : string) : 'a =
  print_endline ("rejected: " ^ reason);
  exit 1

let largest_file : int = 1 lsl 27

let read_file (path : string) : string =
  try
    let channel = open_in_bin path in
    let length = in_channel_length channel in
    if length > largest_file then reject (path ^ " is larger than 128 MiB");
    let contents = really_input_string channel length in
    close_in channel;
    contents
  with
  | Sys_error reason -> reject reason
  | End_of_file -> reject (path ^ " changed while it was read")

let characters (bytes : string) (offset : int) (count : int) : char list =
  let rec gather (index : int) (later : char list) : char list =
    if index < offset then later else gather (index - 1) (bytes.[index] :: later)
  in
  gather (offset + count - 1) []

(* The starts and lengths of the pieces of at most [size] that make up [total]. *)
let pieces (size : int) (total : int) : (int * int) list =
  List.init ((total + size - 1) / size) (fun n -> (n * size, min size (total - (n * size))))

let as_text (bytes : string) : char list list =
  List.map (fun (offset, count) -> characters bytes offset count) (pieces 65536 (String.length bytes))

let as_file (note_read : int -> int -> unit) (bytes : string) (offset : z) (count : z) :
    char list option =
  match (int_of_z offset, int_of_z count) with
  | Some offset, Some count when offset + count <= String.length bytes ->
      note_read offset count;
      Some (characters bytes offset count)
  | _ -> None

let bundle_files : string list = [ "source"; "machine"; "certificate" ]

let verdict (note_read : int -> int -> unit) (executable : string) (texts : string list) :
    fragment list list =
  match List.map as_text texts with
  | [ source; machine; certificate ] -> (
      match Extracted.check (as_file note_read executable) source machine certificate with
      | Ok lines -> lines
      | Error reason -> reject (show reason)
      | exception Stack_overflow -> reject "the bundle nests too deep"
      | exception Out_of_memory -> reject "the bundle needs too much memory")
  | _ -> invalid_arg "verdict"

(* Seven bytes to a number, the first lowest, under a leading 1: see proofs/Kernel.v. *)
let write_packed (out : out_channel) (bytes : string) : unit =
  let number (start : int) ((offset, count) : int * int) : string =
    let part = characters bytes (start + offset) count in
    Printf.sprintf "0x%x" (List.fold_right (fun c high -> (256 * high) + Char.code c) part 1)
  in
  let row ((start, count) : int * int) : string =
    "[" ^ String.concat ";" (List.map (number start) (pieces 7 count)) ^ "]"
  in
  output_string out ("[" ^ String.concat ";\n" (List.map row (pieces 1400 (String.length bytes))) ^ "]")

(* The theorem states the stack bound too, if the report has one. *)
let write_statement (out : out_channel) (report : fragment list list) : unit =
  let build = "executable (unpack source_sexp) (unpack machine_sexp)" in
  let bound : fragment list -> string option = function
    | [ label; (Decimal _ as bytes) ] when show_fragment label = "stack " -> Some (show_fragment bytes)
    | _ -> None
  in
  let indirect = List.mem "stack-indirect" (List.map show report) in
  (match List.find_map bound report with
  | None ->
      Printf.fprintf out
        "Theorem certified : correct %s.\nProof. apply (accepted_correct _ _ _ (unpack certificate_sexp))." build
  | Some bytes ->
      Printf.fprintf out
        "Theorem certified : correct %s /\\\n  stack_suffices %s %s%%Z %s.\n\
         Proof. apply (accepted_within _ _ _ (unpack certificate_sexp) _ %b)."
        build build bytes (if indirect then "True" else "False") indirect);
  output_string out " vm_cast_no_check (eq_refl true). Qed.\n"

let write_theorem (path : string) (executable : string) (reads : (int * int) list)
    (texts : string list) (report : fragment list list) : unit =
  let out = open_out_bin path in
  output_string out
    "(** The theorem for one program. Check it with: coqc -Q PROOFS Vouch Certified.v *)\n\n\
     From Vouch Require Import Kernel.\n\
     Open Scope uint63_scope.\n\n";
  List.iter2
    (fun name text ->
      Printf.fprintf out "Definition %s_sexp : packed := %a.\n\n" name write_packed text)
    bundle_files texts;
  let excerpts = List.map (fun (offset, count) -> String.sub executable offset count) reads in
  let places = List.map (fun (offset, count) -> Printf.sprintf "[%d;%d]" offset count) reads in
  Printf.fprintf out
    "(** The offset and length of each part of the executable that is read, and their bytes. *)\n\
     Definition executable : file := excerpts [%s] %a.\n\n"
    (String.concat ";" places) write_packed (String.concat "" excerpts);
  write_statement out report;
  close_out out

let read_bundle (folder : string) : string list =
  List.map (fun name -> read_file (Filename.concat folder (name ^ ".sexp"))) bundle_files

let () =
  (* Nearly everything dies young or lives to the end, so the major heap is rarely worth collecting
     and never worth compacting, and next-fit allocation in it is the fastest. *)
  Gc.set
    { (Gc.get ()) with minor_heap_size = 1 lsl 18; space_overhead = 2000; max_overhead = 1000000;
      allocation_policy = 0 };
  match Array.to_list Sys.argv with
  | [ _; "check"; executable; bundle ] ->
      let lines = verdict (fun _ _ -> ()) (read_file executable) (read_bundle bundle) in
      List.iter (Printf.printf "%s\n") ("certified" :: List.map show lines)
  | [ _; "kernel"; executable; bundle; output ] ->
      let bytes = read_file executable and texts = read_bundle bundle and reads = ref [] in
      let report = verdict (fun offset count -> reads := (offset, count) :: !reads) bytes texts in
      write_theorem output bytes (List.sort_uniq compare !reads) texts report
  | _ ->
      prerr_endline "usage: vouch-checker check EXE BUNDLE | kernel EXE BUNDLE OUT.v";
      exit 2
