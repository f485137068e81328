package dev.gangway.ipld;

/**
 * Told about one value as a parser meets it. For each child it names the visitor to be told next.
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
