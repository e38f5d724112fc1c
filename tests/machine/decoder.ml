(* The decoder against binutils. objdump must read each accepted word as the listing says, and as
   must turn the listing back into the word, which it would not for a reserved bit or an invalid form. *)

open Bridge

let is_branch (mnemonic : string) : bool = List.mem mnemonic [ "b"; "bl"; "bc" ]

let assembly (i : S.instruction) : string =
  match (i, listing i) with
  | ( ( LoadFrom (_, _, _, Immediate _, _) | StoreTo (_, _, _, Immediate _, _) | LoadMultiple _ | StoreMultiple _ ),
      (mnemonic, [ register; offset; base ]) ) ->
      Printf.sprintf "%s %d,%d(%d)" mnemonic register offset base
  | _, (mnemonic, [ distance ]) when is_branch mnemonic -> Printf.sprintf "%s .+%d" mnemonic distance
  | _, ("bc", [ options; bit; distance ]) -> Printf.sprintf "bc %d,%d,.+%d" options bit distance
  | _, listed -> show_listing listed

(* Such as 5, 0x40, r3, f1, cr7, eq and 4*cr1+gt. *)
let rec operand_value (operand : string) : int =
  let from (start : int) = String.sub operand start (String.length operand - start) in
  match (int_of_string_opt operand, String.split_on_char '+' operand) with
  | Some number, _ -> number
  | None, [ field; flag ] -> (4 * (Char.code field.[4] - Char.code '0')) + operand_value flag
  | None, _ -> (
      match List.assoc_opt operand [ ("lt", 0); ("gt", 1); ("eq", 2); ("so", 3) ] with
      | Some flag -> flag
      | None -> int_of_string (from (if operand.[0] = 'c' then 2 else 1)))

(* objdump's most basic forms have operands that the listing's mnemonics fix. *)
let as_listed (address : int) : string * int list -> string * int list = function
  | "cmp", [ field; 0; a; b ] -> ("cmpw", [ field; a; b ])
  | "cmpi", [ field; 0; a; b ] -> ("cmpwi", [ field; a; b ])
  | "cmpl", [ field; 0; a; b ] -> ("cmplw", [ field; a; b ])
  | "cmpli", [ field; 0; a; b ] -> ("cmplwi", [ field; a; b ])
  | "mfspr", [ d; 8 ] -> ("mflr", [ d ])
  | "mfspr", [ d; 9 ] -> ("mfctr", [ d ])
  | "mtspr", [ 8; a ] -> ("mtlr", [ a ])
  | "mtspr", [ 9; a ] -> ("mtctr", [ a ])
  | "mfcr", [ d; -1 ] -> ("mfcr", [ d ])
  | "tw", [ 31; 0; 0 ] -> ("trap", [])
  | (("bclr" | "bcctr" | "bcctrl") as mnemonic), [ options; bit; 0 ] -> (mnemonic, [ options; bit ])
  | "bc", [ options; bit; target ] -> ("bc", [ options; bit; signed_word (target - address) ])
  | mnemonic, [ target ] when is_branch mnemonic -> (mnemonic, [ signed_word (target - address) ])
  | other -> other

let disassemble (path : string) : (string * int list) list =
  run "powerpc-linux-gnu-objdump" (words_of "-D -z -b binary -m powerpc:common -EB -M raw,ppc32 --no-show-raw-insn" @ [ path ])
  |> String.split_on_char '\n'
  |> List.filter_map (fun line ->
         match String.split_on_char '\t' line with
         | [ place; instruction ] ->
             let parts = words_of (String.map (fun c -> if String.contains ",()" c then ' ' else c) instruction) in
             let address = Scanf.sscanf place " %x:" Fun.id in
             Some (as_listed address (List.hd parts, List.map operand_value (List.tl parts)))
         | _ -> None)

let assemble (lines : string list) : Bytes.t =
  write_file "listed.s" (String.concat "\n" lines ^ "\n");
  ignore (run "powerpc-linux-gnu-as" [ "-mppc32"; "listed.s"; "-o"; "listed.o" ]);
  ignore (run "powerpc-linux-gnu-objcopy" [ "-O"; "binary"; "-j"; ".text"; "listed.o"; "listed.bin" ]);
  Bytes.of_string (read_file "listed.bin")

let test (count : int) : unit =
  let swept = Sampling.sweep () in
  let sampled = List.concat_map snd (Sampling.by_mnemonic swept count) in
  let neighbours (word : int) = List.init 32 (fun bit -> word lxor (1 lsl bit)) in
  let near = List.concat_map neighbours (List.filteri (fun place _ -> place mod 10 = 0) sampled) in
  let words = List.sort_uniq compare (List.concat_map (List.filter (fun w -> decode w <> None)) [ swept; sampled; near ]) in
  let words = Array.of_list words in
  let instructions = Array.map (fun word -> Option.get (decode word)) words in
  let bytes = Bytes.create (4 * Array.length words) in
  Array.iteri (fun place word -> set_word bytes (4 * place) word) words;
  write_file "words.bin" (Bytes.to_string bytes);
  let theirs = Array.of_list (disassemble "words.bin") in
  let assembled = assemble (Array.to_list (Array.map assembly instructions)) in
  Array.iteri
    (fun place word ->
      let ours = listing instructions.(place) in
      let differs = Printf.sprintf "%08x decodes as %s, but %s" word (show_listing ours) in
      if ours <> theirs.(place) then complain (differs ("objdump reads " ^ show_listing theirs.(place)));
      if get_word assembled (4 * place) <> word then complain (differs "that assembles to another word"))
    words;
  Printf.printf "decoder: %d words of %d mnemonics compared with objdump and as\n" (Array.length words)
    (List.length Sampling.mnemonics)
