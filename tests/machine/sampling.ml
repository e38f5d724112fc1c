(* Words that the decoder accepts, found by trying the whole space of opcodes. *)

open Bridge

let with_suffixes (suffixes : string list) (names : string) : string list =
  List.concat_map (fun name -> List.map (( ^ ) name) suffixes) (words_of names)

(* What the decoder must know, no more and no less. *)
let mnemonics : string list =
  with_suffixes [ ""; "." ]
    "add addc adde addic addme addze subf subfc subfe subfze neg mullw mulhw mulhwu divw divwu and andc or \
     orc xor nand nor eqv slw srw sraw srawi extsb extsh cntlzw rlwinm rlwnm rlwimi"
  @ with_suffixes [ ""; "u"; "x"; "ux" ] "lbz lhz lha lwz lfs lfd stb sth stw stfs stfd"
  @ with_suffixes [ ""; "s" ] "addi ori xori fadd fsub fmul fdiv"
  @ words_of
      "andi. andis. subfic mulli cmpw cmpwi cmplw cmplwi crand crandc cror crorc crxor crnand crnor creqv fmr \
       fneg fabs frsp fctiwz fcmpu lhbrx lwbrx sthbrx stwbrx lmw stmw mflr mtlr mfctr mtctr mfcr b bl bc bclr \
       bcctr bcctrl trap"

let mnemonic (word : int) : string option = Option.map (fun i -> fst (listing i)) (decode word)
let pick (choices : 'a list) : 'a = List.nth choices (Random.int (List.length choices))

(* Each opcode with each value of the low eleven bits where those extend it, and with the values
   that some instruction demands of the other fields. *)
let sweep () : int list =
  let found = ref [] in
  for opcode = 0 to 63 do
    let extended = List.mem opcode [ 19; 31; 59; 63 ] in
    for step = 0 to if extended then 2047 else 31 do
      let low = if extended then step else Random.int 2048 in
      let each choices action = List.iter action choices in
      each [ 4; 12; 16; 18; 20; 31; Random.int 32 ] @@ fun first ->
      each [ 0; 8; 9; Random.int 32 ] @@ fun second ->
      each [ 0; Random.int 32 ] @@ fun third ->
      let word = (opcode lsl 26) lor (first lsl 21) lor (second lsl 16) lor (third lsl 11) lor low in
      if decode word <> None then found := word :: !found
    done
  done;
  !found

(* Changes some operands of a word, often to the edges of an immediate or to equal registers. *)
let rec vary (word : int) : int =
  let replace (shift : int) (bits : int) (value : int) (word : int) =
    let mask = (1 lsl bits) - 1 in
    word land lnot (mask lsl shift) lor ((value land mask) lsl shift)
  in
  let shared = Random.int 32 in
  let field word shift =
    if Random.bool () then word else replace shift 5 (pick [ 0; 31; shared; Random.int 32; Random.int 32 ]) word
  in
  let changed = List.fold_left field word (if Random.bool () then [ 21; 16; 11 ] else [ 21; 16; 11; 6; 1 ]) in
  let changed = if Random.int 4 = 0 then replace 0 16 (pick [ 0; 1; 0x7FFF; 0x8000; 0xFFFF ]) changed else changed in
  if mnemonic changed = mnemonic word then changed else vary word

(* [count] words for each mnemonic. *)
let by_mnemonic (accepted : int list) (count : int) : (string * int list) list =
  let table = Hashtbl.create 256 in
  List.iter (fun word -> Hashtbl.add table (Option.get (mnemonic word)) word) accepted;
  let known = List.sort_uniq compare (List.of_seq (Hashtbl.to_seq_keys table)) in
  List.iter (fun name -> if not (List.mem name mnemonics) then complain ("no test knows " ^ name)) known;
  List.iter (fun name -> if not (List.mem name known) then complain ("no word decodes as " ^ name)) mnemonics;
  List.map
    (fun name ->
      let seeds = Hashtbl.find_all table name in
      (name, List.init count (fun _ -> vary (pick seeds))))
    known
