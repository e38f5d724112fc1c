(** The relations in which the lemmas about represented memory are stated. *)

From Vouch Require Export Spec.Placement Proof.Base.ByteMemory.

(** Only the bytes of blocks differ, as after a store. *)
Record same_blocks (before after : block_memory) : Prop := {
  same_next_block : next_block after = next_block before;
  same_library_values : library_values after = library_values before;
  same_headers : forall b,
    option_map (fun o => (shape_of o, live o)) (find_object after b)
    = option_map (fun o => (shape_of o, live o)) (find_object before b)
}.

(** Only writable bytes differ, as after a store. *)
Record same_rights (before after : memory) : Prop := {
  same_access : access_at after = access_at before;
  same_library_state : library_state after = library_state before;
  same_unwritable : forall address,
    writable before address = false -> contents after address = contents before address
}.

(** The byte belongs to a live block that has a place. *)
Definition in_use (p : placement) (blocks : block_memory) (address : Z) : Prop :=
  exists b base o, p b = Some base /\ find_object blocks b = Some o /\ occupies o base address.

Definition place_block (p : placement) (b : block) (base : Z) : placement :=
  fun other => if (other =? b)%positive then Some base else p other.

(** What volatile accesses need of the addresses that count as devices. *)
Definition devices_apart (device : Z -> bool) (p : placement) (watched : Z -> bool)
    (blocks : block_memory) (m : memory) : Prop :=
  forall address, device address = true ->
    0 <= address < 0x100000000 /\ watched address = true /\ writable m address = true /\
    ~ in_use p blocks address.
