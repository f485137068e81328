package dev.gangway.ipld;

import dev.gangway.cid.Cid;
import dev.gangway.ipld.Value.LinkValue;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Follows a path through the value that it visits, as far as the first link. */
final class PathFinder implements Visitor {
  private final List<String> path;
  private int found;
  private @Nullable Cid link;

  PathFinder(List<String> path) {
    this.path = path;
  }

  @Override
  public void scalar(Value value) {
    if (value instanceof LinkValue target) {
      link = target.cid();
    }
  }

  @Override
  public Visitor element(int index) {
    return entry(Integer.toString(index));
  }

  @Override
  public Visitor entry(String key) {
    return child(0, key);
  }

  Step result() {
    return new Step(found, Optional.ofNullable(link));
  }

  /**
   * Returns the visitor for the child {@code key} of the value that is {@code depth} segments in.
   */
  private Visitor child(int depth, String key) {
    if (depth == path.size() || !path.get(depth).equals(key)) {
      return IGNORE;
    }
    found = depth + 1;
    return new Visitor() {
      @Override
      public void scalar(Value value) {
        PathFinder.this.scalar(value);
      }

      @Override
      public Visitor element(int index) {
        return child(depth + 1, Integer.toString(index));
      }

      @Override
      public Visitor entry(String name) {
        return child(depth + 1, name);
      }
    };
  }
}
