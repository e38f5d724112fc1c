(** What the lowering of an expression assumes of the state around it. *)

From Vouch Require Export Checker.Lowering.Expressions Proof.Clight.Relations Proof.Flat.Activation.

Definition region_covers (st : setting) (r : region) (base count : Z) : Prop :=
  match r with
  | Anywhere => True
  | InStatic start extent => start <= base /\ base + count <= start + extent
  | InFrame offset extent =>
      frame_base st + offset <= base /\ base + count <= frame_base st + offset + extent
  end.

(** If the value points into a live block, all of that block lies in the region. *)
Definition region_holds (p : placement) (blocks : block_memory) (st : setting) (r : region)
    (v : value) : Prop :=
  forall b offset o base, v = VPointer b offset -> find_object blocks b = Some o -> live o = true ->
    p b = Some base -> region_covers st r base (block_size (shape_of o)).

(** The Flat expression has a value that matches [v]. *)
Definition denotes (p : placement) (st : setting) (e : env) (m : memory) (a : expr) (v : value)
    : Prop :=
  exists word, eval st e m a = Some word /\ matches p v word.

(** The address of a name depends on no variable and no memory. *)
Definition names_place (p : placement) (blocks : block_memory) (st : setting)
    (bound : expr * region) (v : value) : Prop :=
  (forall e m, denotes p st e m (fst bound) v) /\ region_holds p blocks st (snd bound) v.

Definition same_but_work (before after : env) : Prop :=
  forall x, is_work x = false -> after x = before x.

Record bindings_match (p : placement) (blocks : block_memory) (st : setting) (bs : bindings)
    (names : environment) (temps : temporaries) (e : env) : Prop := {
  layouts_match : bound_layouts bs = unit_layouts names;
  temps_match : forall temp x, temp_variable bs temp = Some x ->
    is_work x = false /\ matches p (temp_value temps temp) (read_var e x);
  locals_match : forall x bound b, local_place bs x = Some bound ->
    PositiveMap.find x (local_blocks names) = Some b ->
    names_place p blocks st bound (VPointer b 0);
  globals_match : forall x bound v, global_place bs x = Some bound ->
    global_address names x = Some v -> names_place p blocks st bound v;
  held_match : forall a x v later m, same_but_work e later -> held_value bs a = Some x ->
    value_of names temps blocks a = Some v -> denotes p st later m x v
}.
