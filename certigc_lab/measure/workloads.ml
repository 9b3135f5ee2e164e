(* The programs of programs.py, in OCaml.
   Usage: workloads NAME SIZE. Prints the answer, then the seconds of CPU time. *)

let next_random seed = seed * 48271 mod 2147483647

(* Binary trees. *)

type tree = Leaf | Node of tree * tree

let rec build_tree nodes =
  if nodes = 0 then Leaf
  else
    let left = build_tree (nodes / 2) in
    let right = build_tree ((nodes - 1) / 2) in
    Node (left, right)

let rec count_nodes = function
  | Leaf -> 0
  | Node (left, right) ->
      let n = count_nodes left in
      1 + n + count_nodes right

let binary_trees size =
  let share = size / 8 in
  let kept = build_tree share in
  let total = ref 0 in
  for shrink = 0 to 6 do
    let nodes = max (share lsr (2 * shrink)) 7 in
    for _ = 1 to share / nodes do
      total := !total + count_nodes (build_tree nodes)
    done
  done;
  !total + count_nodes kept

(* A persistent search tree. *)

type set = Empty | Key of set * int * set

let rec insert tree (key : int) =
  match tree with
  | Empty -> Key (Empty, key, Empty)
  | Key (left, here, right) ->
      if key = here then tree
      else if key < here then Key (insert left key, here, right)
      else Key (left, here, insert right key)

let rec sum_keys = function
  | Empty -> 0
  | Key (left, key, right) -> sum_keys left + key + sum_keys right

let search_tree size =
  let tree = ref Empty and seed = ref 1 in
  for _ = 1 to size / 16 do
    seed := next_random !seed;
    tree := insert !tree !seed
  done;
  sum_keys !tree

(* Lists. *)

let list_length = 50

let countdown n =
  let cell = ref [] in
  for i = 1 to n do
    cell := i :: !cell
  done;
  !cell

let rec sum_list total = function [] -> total | n :: rest -> sum_list (total + n) rest

let short_lists size =
  let kept = countdown (size / 16) in
  let total = ref 0 in
  for _ = 1 to (size - (size / 16)) / list_length do
    total := sum_list !total (countdown list_length)
  done;
  sum_list !total kept

(* Stores. An OCaml array cannot hold the link too, so a row is a list cell and an array. *)

type box = { number : int }

let row_length = 15

let array_stores size percent =
  let table = List.init (1 + (size / 1024)) (fun _ -> Array.make row_length { number = 0 }) in
  let rows = ref [] and seed = ref 1 in
  for step = 0 to size - 1 do
    if !rows == [] then rows := table;
    match !rows with
    | [] -> assert false
    | row :: rest ->
        seed := next_random !seed;
        let i = !seed mod row_length in
        let box = { number = row.(i).number + 1 } in
        if step * percent mod 100 < percent then row.(i) <- box;
        rows := rest
  done;
  List.fold_left (Array.fold_left (fun total box -> total + box.number)) 0 table

(* Peano numbers and strings. *)

type nat = Zero | Succ of nat

let rec count_successors total = function
  | Zero -> total
  | Succ nat -> count_successors (total + 1) nat

let peano size =
  let total = ref 0 in
  for _ = 1 to 25 do
    let nat = ref Zero in
    for _ = 1 to size / 25 do
      nat := Succ !nat
    done;
    total := count_successors !total !nat
  done;
  !total

(* Unchecked, as in programs.py: a string's last word includes its padding. *)
external get_word : bytes -> int -> int64 = "%caml_bytes_get64u"
external set_word : bytes -> int -> int64 -> unit = "%caml_bytes_set64u"

let sum_words string =
  let total = ref 0 in
  for i = 0 to Bytes.length string / 8 do
    total := !total + Int64.to_int (get_word string (8 * i))
  done;
  !total

let strings size =
  let kept = ref [] and total = ref 0 in
  for n = 0 to size - 1 do
    let length = 1 + (n mod 8) in
    let string = Bytes.create ((8 * length) - 1) in
    for i = 0 to length - 1 do
      set_word string (8 * i) (Int64.of_int (8 * n))
    done;
    total := !total + sum_words string;
    if n mod 17 = 0 then kept := string :: !kept
  done;
  List.fold_left (fun total string -> total + sum_words string) !total !kept

let () =
  let program =
    match Sys.argv.(1) with
    | "trees" -> binary_trees
    | "search tree" -> search_tree
    | "lists" -> short_lists
    | "stores" -> fun size -> array_stores size 100
    | "peano" -> peano
    | "strings" -> strings
    | name -> invalid_arg name
  in
  let size = int_of_string Sys.argv.(2) in
  let start = Sys.time () in
  let answer = program size in
  Printf.printf "%d %.6f\n" answer (Sys.time () -. start)
