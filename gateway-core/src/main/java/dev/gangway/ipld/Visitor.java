package dev.gangway.ipld;

/**
 * Receives the parser's events for one value. For each child of a list or map, it returns the
 * visitor that is to receive that child's events.
 */
public interface Visitor {
  Visitor IGNORE = new Visitor() {};

  default void scalar(Value value) {}

  default void list() {}

  default void map() {}

  /** The list or map has no more children. */
  default void end() {}

  default Visitor element(int index) {
    return this;
  }

  default Visitor entry(String key) {
    return this;
  }
}
