package dev.gangway.backend;

import dev.gangway.block.Block;
import dev.gangway.cid.Cid;
import dev.gangway.failure.GatewayException;
import dev.gangway.path.ImmutablePath;
import dev.gangway.path.ResolvedPath;
import java.io.IOException;
import java.util.Optional;

/**
 * Where the gateway gets content.
 *
 * <p>Methods are called from many threads at once, and may block. A request that has waited too
 * long is interrupted, and should then fail promptly. A {@link GatewayException} reaches the client
 * with its message and the status of its kind; any other failure is logged and answered with 500.
 */
public interface Backend extends Names {
  /** Finds the CID of each segment of a path. The final block need not be present. */
  ResolvedPath resolve(ImmutablePath path) throws IOException;

  /**
   * Opens what a path leads to. The caller closes the result.
   *
   * @param expected what the caller expects to read, so that it can be fetched in one go. It is
   *     only a hint: the caller may read less, or more.
   */
  Opened<Entry> open(ImmutablePath path, Selection expected) throws IOException;

  Block block(Cid cid) throws IOException;

  /**
   * Opens the blocks of a CAR: those that prove the path, and then the selected ones, depth first.
   * If the path's final block cannot be had, this call fails, rather than the stream. The caller
   * closes the result.
   *
   * @param duplicates whether a block is sent each time that the walk meets it
   */
  Opened<BlockStream> car(ImmutablePath path, Selection selection, boolean duplicates)
      throws IOException;

  @Override
  default Backend cachedOnly() {
    return this;
  }

  /**
   * Returns a view that an event loop may read, if this backend has one. Where a read would wait
   * for the disk or the network, the view fails as {@code NOT_CACHED} instead.
   */
  default Optional<Backend> inMemory() {
    return Optional.empty();
  }

  /** Whether the path and its final block can be read without asking the network. */
  boolean isCached(ImmutablePath path) throws IOException;
}
