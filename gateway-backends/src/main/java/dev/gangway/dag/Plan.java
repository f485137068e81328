package dev.gangway.dag;

import dev.gangway.cid.Cid;
import java.io.IOException;
import java.util.List;
import java.util.Optional;

/**
 * A forecast of what the reader will read next, starting at the block that it is asking for. A
 * remote source can fetch those blocks ahead, as one CAR or one by one. The forecast is worked out
 * only when a method is called.
 */
@FunctionalInterface
public interface Plan {
  Plan NONE = Optional::empty;

  /**
   * Returns a query for a CAR of the block and the missing blocks after it, or nothing if most of
   * that CAR would be at hand already.
   */
  Optional<CarQuery> query() throws IOException;

  /**
   * Returns about {@code limit} of the blocks that will be read next, in order, as far as the links
   * in the blocks at hand reveal them.
   */
  default List<Cid> upcoming(int limit) throws IOException {
    return List.of();
  }
}
