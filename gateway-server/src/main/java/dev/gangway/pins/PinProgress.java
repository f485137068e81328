package dev.gangway.pins;

import java.io.IOException;

/** Is told how far a pin has got. */
@FunctionalInterface
public interface PinProgress {
  PinProgress NONE = (blocks, bytes) -> {};

  void update(long blocks, long bytes) throws IOException;
}
