package dev.gangway.fetch;

import dev.gangway.backend.Names;
import dev.gangway.dag.BlockSource;
import dev.gangway.dag.BlocksBackend;
import java.util.function.UnaryOperator;

/**
 * A backend that answers a miss by streaming a CAR of just what is still needed. It runs the same
 * DAG reader as any {@link BlocksBackend}, so its responses are the same, and resuming a broken
 * stream is only another miss.
 */
public final class RemoteCarBackend extends BlocksBackend {
  public RemoteCarBackend(Fetcher fetcher, Names names) {
    super(fetcher.byCars(), names);
  }

  /** {@code decorator} wraps the source of blocks, as a policy's filter does. */
  public RemoteCarBackend(Fetcher fetcher, Names names, UnaryOperator<BlockSource> decorator) {
    super(decorator.apply(fetcher.byCars()), names);
  }
}
