(** Lifting: from the words of a function to the Flat function that they implement.

    Registers and spill slots become variables. The stack pointer, the return address and the saved
    registers do not reach Flat: Lifting follows them itself, and rejects code that loses one. *)

From Coq Require Import String.
From Vouch Require Import Spec.Result.
From Vouch Require Export Checker.Lifting.Instructions.

Section Blocks.
  Context (view : executable_view) (start : Z) (h : hints).

  Definition place (here : label) : message := [Text "at "; Hexadecimal (address_at start here); Text ": "].

  (** Goes on at [here]: by a jump if a block starts there, and else by [inline]. *)
  Definition proceed (inline : label -> frame_state -> result code) (here : label) (known : frame_state)
      : result code :=
    match PositiveMap.find here (block_starts h) with
    | Some framed =>
        do _ <- (explain place here in check_state (layout h) framed known); Ok (Goto here)
    | None => inline here known
    end.

  Definition past_the_end (here : label) : result code :=
    Error (place here ++ [Text "control runs past the end of the function"]).

  (** The code from [here] to the end of its block. *)
  Fixpoint lift_block (fuel : nat) (here : label) (known : frame_state) : result code :=
    match fuel with
    | O => past_the_end here
    | S less =>
        if Zpos first_label + instruction_count h <=? Zpos here then past_the_end here else
        obtain i <- instruction_at view (address_at start here)
          else place here ++ [Text "there is no instruction"];
        do lifted <- (explain place here in lift_instruction view start h here known i);
        match lifted with
        | Finishes c => Ok c
        | Continues after length before =>
            do next <- proceed (lift_block less) (here + length)%positive after; Ok (before next)
        end
    end.

  Fixpoint lift_blocks (fuel : nat) (starts : list (label * bool)) (done : PositiveMap.t code)
      : result (PositiveMap.t code) :=
    match starts with
    | [] => Ok done
    | (here, framed) :: rest =>
        do c <- lift_block fuel here (state_at_label (layout h) framed);
        lift_blocks fuel rest (PositiveMap.add here c done)
    end.

  (** A function with locals allocates first. Were its frame not to fit, Flat would have no place
      for them, and so the machine must overflow at once. *)
  Definition check_start : result unit :=
    require (wrap32 start =? start) && (start mod 4 =? 0) else [Text "the function is misaligned"];
    require in_range 1 0x1000000 (instruction_count h) &&
            (if instruction_at view (start + 4 * (instruction_count h - 1)) then true else false)
      else [Text "the function is empty, or longer than the code"];
    require negb (PositiveMap.mem entry_label (block_starts h)) else [Text "a block starts at the entry"];
    require negb (has_locals (layout h)) || (if allocation_at view start h first_label then true else false)
      else [Text "a function with locals must allocate its frame first"];
    check_layout (layout h).

  Definition lift_function : result function :=
    do _ <- (explain place first_label in check_start);
    let fuel := Z.to_nat (instruction_count h) in
    do first <- proceed (lift_block fuel) first_label (state_at_label (layout h) false);
    do blocks <- lift_blocks fuel (PositiveMap.elements (block_starts h)) (PositiveMap.empty code);
    Ok {| frame_size := locals_size (layout h); entry := entry_label;
          body := PositiveMap.add entry_label first blocks |}.

  (** * The call graph *)

  Record call_site : Set := {
    (** [None] for an indirect call. *)
    site_target : option Z;
    (** How far the stack pointer is below its value on entry. *)
    site_depth : Z
  }.

  Definition call_site_at (here : label) : list call_site :=
    let depth (link : bool) := if link then machine_size (layout h) else 0 in
    match instruction_at view (address_at start here) with
    | Some (Branch distance link) =>
        [{| site_target := Some (wrap32 (address_at start here + distance)); site_depth := depth link |}]
    | Some (BranchToCount link) => [{| site_target := None; site_depth := depth link |}]
    | _ => []
    end.

  (** Every call but those of helpers has a note. *)
  Definition call_sites : list call_site :=
    flat_map (fun '(here, n) => match n with CallNote _ _ _ => call_site_at here | _ => [] end)
      (PositiveMap.elements (notes h)).
End Blocks.
