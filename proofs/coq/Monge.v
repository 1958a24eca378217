(** The paper's Proposition 5: its matrix expresses the objective, and is inverse Monge. *)

Require Import Fewfolio.Model Sorted Lia.

Definition entry (v K : Q) (i j : asset) : Q := (cost i + cost j) / (2 * K) + v * beta i * beta j.

Theorem matrix_value v p : ~ size p == 0 -> sum (fun i => sum (entry v (size p) i) p) p == value v p.
Proof.
  intros N. set (K := size p) in *.
  rewrite (sum_linear _ beta cost (v * sum beta p) (1#2) (sum cost p / (2 * K))).
  - fold K. unfold value. now field.
  - intros i. rewrite (sum_linear _ beta cost (v * beta i) (/ (2 * K)) (cost i / (2 * K))).
    + fold K. now field.
    + intros j. unfold entry. now field.
Qed.

Theorem minor v K i j k l :
  entry v K i k + entry v K j l - entry v K i l - entry v K j k == v * ((beta j - beta i) * (beta l - beta k)).
Proof. unfold entry, Qdiv. ring. Qed.

Lemma sorted_nth assets d :
  StronglySorted (fun a b => beta a <= beta b) assets ->
  forall i j, (i < j < length assets)%nat -> beta (nth i assets d) <= beta (nth j assets d).
Proof.
  induction 1 as [|a l _ IH First]; intros [|i] [|j] Range; cbn [nth length] in *; try lia.
  - rewrite Forall_forall in First. apply First, nth_In. lia.
  - apply IH. lia.
Qed.

Theorem inverse_monge v K assets d i j k l :
  0 <= v -> StronglySorted (fun a b => beta a <= beta b) assets ->
  (i < j < length assets)%nat -> (k < l < length assets)%nat ->
  let M row column := entry v K (nth row assets d) (nth column assets d) in
  M i l + M j k <= M i k + M j l.
Proof.
  intros V S Rows%(sorted_nth _ d S) Columns%(sorted_nth _ d S) M. unfold M.
  pose proof (minor v K (nth i assets d) (nth j assets d) (nth k assets d) (nth l assets d)) as E.
  assert (0 <= v * ((beta (nth j assets d) - beta (nth i assets d)) * (beta (nth l assets d) - beta (nth k assets d))))
    by (repeat apply Qmult_le_0_compat; lra).
  lra.
Qed.
