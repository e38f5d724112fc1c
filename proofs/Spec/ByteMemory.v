(** The machine's memory: big-endian bytes at 32-bit addresses, with access rights. *)

From Vouch Require Import Spec.Words Spec.Events.

(** What the program may do with a byte. The library's own bytes count as [NoAccess]. *)
Inductive access : Set := NoAccess | ReadOnly | ReadWrite.

Record memory : Type := {
  (** Only the low 8 bits count. *)
  contents : Z -> Z;
  access_at : Z -> access;
  (** Whatever the library remembers between calls. *)
  library_state : list Z
}.

Definition byte_at (m : memory) (address : Z) : Z := wrap8 (contents m address).

Definition readable (m : memory) (address : Z) : bool :=
  match access_at m address with NoAccess => false | _ => true end.

Definition writable (m : memory) (address : Z) : bool :=
  match access_at m address with ReadWrite => true | _ => false end.

Fixpoint addresses_from (address : Z) (count : nat) : list Z :=
  match count with O => [] | S rest => address :: addresses_from (address + 1) rest end.

Definition covered (s : size) (address : Z) : list Z :=
  addresses_from address (Z.to_nat (size_bytes s)).

Definition big_endian (bytes : list Z) : Z := fold_left (fun high byte => high * 256 + byte) bytes 0.

(** An access needs the right to each byte, and does not wrap around. *)
Definition permitted (right : Z -> bool) (s : size) (address : Z) : bool :=
  (0 <=? address) && (address + size_bytes s <=? 0x100000000) && forallb right (covered s address).

Definition peek (m : memory) (s : size) (address : Z) : Z :=
  big_endian (map (byte_at m) (covered s address)).

Definition poke (m : memory) (s : size) (address value : Z) : memory := {|
  contents := fun a =>
    if in_range address (size_bytes s) a
    then wrap8 (Z.shiftr value (8 * (address + size_bytes s - 1 - a)))
    else contents m a;
  access_at := access_at m;
  library_state := library_state m
|}.

Definition load (m : memory) (s : size) (address : Z) : option Z :=
  if permitted (readable m) s address then Some (peek m s address) else None.

Definition store (m : memory) (s : size) (address value : Z) : option memory :=
  if permitted (writable m) s address then Some (poke m s address value) else None.
