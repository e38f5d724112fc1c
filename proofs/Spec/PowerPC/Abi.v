(** What the PowerPC Linux ABI asks of a call, and what is assumed of libgcc's helpers. *)

From Coq Require Import String.
From Vouch Require Import Spec.Words Spec.Floats Spec.Events Spec.ByteMemory.
From Vouch Require Export Spec.PowerPC.Machine.

(** The registers that a call must leave as it found them. *)
Definition nonvolatile (r : register) : bool :=
  match r with
  | GPR (R0 | R3 | R4 | R5 | R6 | R7 | R8 | R9 | R10 | R11 | R12) => false
  | GPR _ => true
  | FPR n => 14 <=? number_value n
  | CR ((CR2 | CR3 | CR4), _) => true
  | _ => false
  end.

(** A callee starts with an aligned return address and stack pointer, with the stack writable up to
    its caller's link area, and with the system's registers as start-up code left them. *)
Record may_call (p : platform) (s : machine_state) : Prop := {
  return_aligned : get s LR mod 4 = 0;
  pointer_aligned : stack_pointer s mod 16 = 0;
  pointer_within_limit : stack_limit p <= stack_pointer s;
  stack_writable : forall address, stack_bottom p <= address < stack_pointer s + 8 ->
    access_at (machine_memory s) address = ReadWrite;
  system_registers : get s (GPR R2) = thread_pointer p /\ get s (GPR R13) = small_data_base p
}.

(** It comes back to that address with the nonvolatile registers intact. *)
Record keeps_abi (before after : machine_state) : Prop := {
  returns_to_link : pc after = get before LR;
  keeps_registers : forall r, nonvolatile r = true -> get after r = get before r
}.

(** The stack bytes that are the callee's to change: all below the stack pointer, the word where it
    saves LR, and its stack arguments, which take [words] words. *)
Definition callee_may_change (p : platform) (s : machine_state) (words address : Z) : Prop :=
  stack_bottom p <= address < stack_pointer s \/
  stack_pointer s + 4 <= address < stack_pointer s + 8 + 4 * words.

(** * libgcc's helpers *)

Inductive helper : Set :=
| LongQuotient (s : signedness)
| LongRemainder (s : signedness)
| LongToDouble (s : signedness)
| LongToSingle (s : signedness)
| DoubleToLong (s : signedness)
| DoubleToUnsigned.

Definition helper_names : list (string * helper) :=
  [("__divdi3", LongQuotient Signed); ("__udivdi3", LongQuotient Unsigned);
   ("__moddi3", LongRemainder Signed); ("__umoddi3", LongRemainder Unsigned);
   ("__floatdidf", LongToDouble Signed); ("__floatundidf", LongToDouble Unsigned);
   ("__floatdisf", LongToSingle Signed); ("__floatundisf", LongToSingle Unsigned);
   ("__fixdfdi", DoubleToLong Signed); ("__fixunsdfdi", DoubleToLong Unsigned);
   ("__fixunsdfsi", DoubleToUnsigned)]%string.

Definition long_result (value : Z) : updates := [(GPR R3, high_word value); (GPR R4, wrap32 value)].

(** What a helper returns, where C defines the operation. *)
Definition helper_results (h : helper) (s : machine_state) : option updates :=
  let a := pair_words (get s (GPR R3)) (get s (GPR R4)) in
  let b := pair_words (get s (GPR R5)) (get s (GPR R6)) in
  let dividing (sign : signedness) (operation : Z -> Z -> Z) :=
    if can_divide sign W64 a b
    then Some (long_result (wrap64 (operation (interpret sign W64 a) (interpret sign W64 b))))
    else None in
  match h with
  | LongQuotient sign => dividing sign Z.quot
  | LongRemainder sign => dividing sign Z.rem
  | LongToDouble sign => Some [(FPR R1, double_of_integer (interpret sign W64 a))]
  | LongToSingle sign => Some [(FPR R1, widen (single_of_integer (interpret sign W64 a)))]
  | DoubleToLong sign => option_map long_result (integer_of_double sign W64 (get s (FPR R1)))
  | DoubleToUnsigned =>
      option_map (fun word => [(GPR R3, word)]) (integer_of_double Unsigned W32 (get s (FPR R1)))
  end.

(** The code at [address] computes that in silence, and changes only its own part of the stack. *)
Definition implements_helper (p : platform) (address : Z) (h : helper) : Prop :=
  forall (s : machine_state) (results : updates),
    pc s = address -> may_call p s -> helper_results h s = Some results ->
    exists after : machine_state,
      machine_library p s [] (ComesBack after) /\ keeps_abi s after /\
      (forall r value, In (r, value) results -> get after r = value) /\
      library_state (machine_memory after) = library_state (machine_memory s) /\
      forall other,
        access_at (machine_memory after) other = access_at (machine_memory s) other /\
        (~ callee_may_change p s 0 other ->
         contents (machine_memory after) other = contents (machine_memory s) other).
