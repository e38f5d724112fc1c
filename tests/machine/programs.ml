(* Whole executables, run from main in the model and in qemu-ppc. The model takes libgcc's helpers
   from proofs/Spec/PowerPC/Abi.v and a few functions from library.ml, and runs all other code. *)

open Bridge

let stack_end = 0x7F000000
let exit_address = 4

type segment = { start : int; length : int; filled : string; right : S.access }

let segments (executable : string) : segment list =
  let file = Bytes.of_string (read_file executable) in
  let loaded (n : int) =
    let field (k : int) = get_word file (get_word file 28 + (32 * n) + (4 * k)) in
    if field 0 <> 1 then None
    else
      Some { start = field 2; length = field 5; filled = Bytes.sub_string file (field 1) (field 4);
             right = (if field 6 land 2 = 0 then ReadOnly else ReadWrite) }
  in
  { start = Library.heap_start; length = stack_end - Library.heap_start; filled = ""; right = ReadWrite }
  :: List.filter_map loaded (List.init (Bytes.get_uint16_be file 44) Fun.id)

let symbols (executable : string) : (string * int) list =
  String.split_on_char '\n' (run "powerpc-linux-gnu-nm" [ "-g"; executable ])
  |> List.filter_map (fun line ->
         match words_of line with [ address; _; name ] -> Some (name, int_of_string ("0x" ^ address)) | _ -> None)

(* What stands in for the code at each address. *)
let replacements (p : Library.process) (named : (string * int) list) : (int * (S.machine_state -> S.updates)) list =
  let library (name, call) = (name, fun _ -> [ (S.GPR R3, z (low_word (call p))) ]) in
  let helper (name, task) = (text name, fun s -> Option.get (S.helper_results task s)) in
  List.map library Library.functions @ List.map helper S.helper_names
  |> List.filter_map (fun (name, call) -> Option.map (fun address -> (address, call)) (List.assoc_opt name named))

let stored_range : S.effect -> int * int = function
  | Stores (size, address, _, _) -> (int address, int (S.size_bytes size))
  | StoresWords (sources, address) -> (int address, 4 * List.length sources)
  | _ -> (0, 0)

(* The status, the output and the number of instructions. *)
let run_in_model (executable : string) : int * string * int =
  let parts = segments executable in
  let part_at (address : int) = List.find_opt (fun g -> g.start <= address && address < g.start + g.length) parts in
  let rights (address : int) = match part_at address with Some g -> g.right | None -> NoAccess in
  let first_byte (address : int) =
    match part_at address with
    | Some g when address - g.start < String.length g.filled -> Char.code g.filled.[address - g.start]
    | _ -> 0
  in
  let p : Library.process =
    { values = Array.make 100 S.Z0; first_byte; bytes = Hashtbl.create 4096; printed = Buffer.create 1024;
      heap_end = Library.heap_start }
  in
  let named = symbols executable in
  let replaced = replacements p named and hardware = platform (z 0xFFF80000) in
  let memory : S.memory =
    { contents = (fun address -> z (Library.byte p (int address))); access_at = (fun address -> rights (int address));
      library_state = [] }
  in
  let set (r : S.register) (value : S.z) = p.values.(register_index r) <- value in
  let fresh (pc : S.z) : S.machine_state =
    { pc; register_file = (fun r -> p.values.(register_index r)); machine_memory = memory }
  in
  (* The model's states are chains of functions, which are copied out before they grow long. *)
  let settle (s : S.machine_state) = List.iter2 set registers (List.map (S.get s) registers); fresh s.pc in
  let executed = ref 0 in
  let rec go (s : S.machine_state) : int =
    if int s.pc = exit_address then int (S.get s (GPR R3))
    else
      match List.assoc_opt (int s.pc) replaced with
      | Some call ->
          let s = settle s in
          List.iter (fun (r, value) -> set r value) (call s);
          go (fresh (S.get s LR))
      | None -> (
          incr executed;
          match S.execute hardware None s with
          | Some ([], Active after) ->
              if after.machine_memory != memory then (
                let first, count = stored_range (S.effect_of Z0 s (Option.get (S.fetch s))) in
                Library.put p first (String.init count (fun k -> Char.chr (int (S.byte_at after.machine_memory (z (first + k)))))));
              let next = { after with machine_memory = memory } in
              go (if !executed mod 16 = 0 then settle next else next)
          | _ -> failwith (Printf.sprintf "the model is stuck at %x" (int s.pc)))
  in
  set (GPR R1) (z (stack_end - 16));
  set LR (z exit_address);
  let status = try go (fresh (z (List.assoc "main" named))) with Library.Exited status -> status in
  (status land 255, Buffer.contents p.printed, !executed)

let test (vouch : string) (sources : string list) : unit =
  let total = ref 0 in
  let compare_at (source : string) (level : string) =
    ignore (run vouch [ "cc"; "--no-certify"; "-w"; level; source; "-o"; "program" ]);
    let differs (how : string) = complain (Printf.sprintf "%s at %s: %s" (Filename.basename source) level how) in
    match run_in_model "program" with
    | status, printed, executed ->
        total := !total + executed;
        if (status, printed) <> attempt "qemu-ppc" [ "program" ] then differs "the model and qemu-ppc differ"
    | exception Failure reason -> differs reason
  in
  List.iter (fun source -> List.iter (compare_at source) [ "-O0"; "-O2" ]) sources;
  Printf.printf "programs: %d at -O0 and -O2, with %d instructions, compared with qemu-ppc\n" (List.length sources) !total
