package dev.gangway.servlet.internal.render;

import dev.gangway.backend.Backend;
import dev.gangway.backend.BlockStream;
import dev.gangway.backend.Entry;
import dev.gangway.backend.Opened;
import dev.gangway.backend.Selection;
import dev.gangway.block.Block;
import dev.gangway.cid.Cid;
import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import dev.gangway.path.ImmutablePath;
import dev.gangway.path.ResolvedPath;
import java.io.IOException;
import java.util.concurrent.atomic.AtomicLong;

/**
 * The backend for a request with {@code Cache-Control: only-if-cached}. It checks that a response's
 * blocks are cached before the response begins, while a missing block can still be answered with
 * 412.
 *
 * @param backend a view that never asks the network
 * @param range the first range that the request asks for
 */
public record OnlyIfCached(Backend backend, Selection range) implements Backend {
  /**
   * How much content is checked in advance. The client receives nothing during the check, hence the
   * limit. A block that is missing beyond this point cuts the response short.
   */
  private static final long CHECKED_BYTES = 256 << 20;

  private static final int BYTES_PER_BLOCK = 8 << 10;
  private static final Selection OF_A_HEAD = Selection.bytes(0, 0);

  @Override
  public Opened<Entry> open(ImmutablePath path, Selection expected) throws IOException {
    requireCached(path, expected.equals(OF_A_HEAD) ? range : expected);
    return backend.open(path, expected);
  }

  @Override
  public Opened<BlockStream> car(ImmutablePath path, Selection selection, boolean duplicates)
      throws IOException {
    requireCached(path, selection);
    return backend.car(path, selection, duplicates);
  }

  @Override
  public ResolvedPath resolve(ImmutablePath path) throws IOException {
    return backend.resolve(path);
  }

  @Override
  public Block block(Cid cid) throws IOException {
    return backend.block(cid);
  }

  @Override
  public boolean isCached(ImmutablePath path) throws IOException {
    return backend.isCached(path);
  }

  /**
   * Throws {@code NOT_CACHED} if a selected block is not cached. Any other gateway failure is
   * ignored here, since the response itself will meet and report it.
   */
  private void requireCached(ImmutablePath path, Selection selection) throws IOException {
    AtomicLong left = new AtomicLong(CHECKED_BYTES);
    try (Opened<BlockStream> blocks = backend.car(path, selection, false)) {
      blocks
          .content()
          .writeTo(
              block -> {
                if (left.addAndGet(-block.size() - BYTES_PER_BLOCK) < 0) {
                  throw new GatewayException(Kind.TOO_COSTLY, "enough has been checked");
                }
              });
    } catch (GatewayException e) {
      if (e.kind() == Kind.NOT_CACHED) {
        throw e;
      }
    }
  }
}
