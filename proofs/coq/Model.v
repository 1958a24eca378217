(** The single-factor problem, over the rationals and for lists of any length.

    A portfolio is a list of assets. [Permutation all (held ++ rest)] says that [held] is a choice
    from [all] and [rest] is what it leaves out, so two assets may have the same data. *)

Require Export List Permutation QArith Qabs Lqa.
Export ListNotations.

Fixpoint sum {A} (f : A -> Q) (l : list A) : Q :=
  match l with [] => 0 | a :: l' => f a + sum f l' end.

Definition size {A} (l : list A) : Q := inject_Z (Z.of_nat (length l)).

Record asset := { beta : Q; cost : Q }.

(** K^2 times the objective of a portfolio of K assets, for the factor variance [v]. *)
Definition value (v : Q) (p : list asset) : Q := v * (sum beta p * sum beta p) + sum cost p.

Lemma size_cons {A} (a : A) l : size (a :: l) == 1 + size l.
Proof.
  unfold size. cbn [length]. rewrite Nat2Z.inj_succ, <- Z.add_1_l, inject_Z_plus. reflexivity.
Qed.

Lemma sum_app {A} (f : A -> Q) l m : sum f (l ++ m) == sum f l + sum f m.
Proof. induction l; cbn [sum app]; lra. Qed.

Lemma sum_perm {A} (f : A -> Q) l m : Permutation l m -> sum f l == sum f m.
Proof. induction 1; cbn [sum]; lra. Qed.

Lemma sum_linear {A} (f g h : A -> Q) x y z l :
  (forall a, f a == x * g a + y * h a + z) -> sum f l == x * sum g l + y * sum h l + z * size l.
Proof.
  intros E. induction l as [|a l IH]; cbn [sum].
  - change (size (@nil A)) with 0. ring.
  - rewrite size_cons, IH, E. ring.
Qed.

Lemma sum_zero {A} (f : A -> Q) l : (forall a, In a l -> f a == 0) -> sum f l == 0.
Proof.
  induction l as [|a l IH]; intros Z; cbn [sum]; [lra|].
  rewrite (Z a), IH; auto with datatypes. lra.
Qed.

Lemma sum_nonneg {A} (f : A -> Q) l : (forall a, 0 <= f a) -> 0 <= sum f l.
Proof. intros P. induction l as [|a l IH]; cbn [sum]; [|specialize (P a)]; lra. Qed.

Lemma sum_member {A} (f : A -> Q) l a : (forall a, 0 <= f a) -> In a l -> f a <= sum f l.
Proof.
  intros P. induction l as [|b l IH]; cbn [sum]; intros []; subst.
  - pose proof (sum_nonneg f l P). lra.
  - specialize (IH H). specialize (P b). lra.
Qed.

Lemma square_nonneg x : 0 <= x * x.
Proof. nra. Qed.

(** The order in which a portfolio is listed does not matter. *)
Theorem value_perm v p q : Permutation p q -> value v p == value v q.
Proof. intros P. unfold value. rewrite (sum_perm beta _ _ P), (sum_perm cost _ _ P). reflexivity. Qed.
