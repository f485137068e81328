package dev.gangway.dag;

import dev.gangway.cid.Cid;
import java.io.IOException;
import java.util.List;
import java.util.Optional;

/**
 * What the reader will go on to read, from the block that it is asking for. A remote source can
 * fetch that ahead, in one go or block by block. It is only a forecast, and is worked out when
 * asked for.
 */
@FunctionalInterface
public interface Plan {
  Plan NONE = Optional::empty;

  /**
   * Returns a CAR that has the block and what is missing after it, unless most of it would be
   * waste.
   */
  Optional<CarQuery> query() throws IOException;

  /**
   * Returns about {@code limit} of the blocks that come next, in order, as far as those at hand
   * tell.
   */
  default List<Cid> upcoming(int limit) throws IOException {
    return List.of();
  }
}
