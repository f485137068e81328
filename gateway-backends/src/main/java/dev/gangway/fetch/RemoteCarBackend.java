package dev.gangway.fetch;

import dev.gangway.backend.Names;
import dev.gangway.dag.BlocksBackend;

/**
 * A backend that answers a miss by streaming a CAR of just what is still needed. It runs the same
 * DAG reader as any {@link BlocksBackend}, so its responses are the same, and resuming a broken
 * stream is only another miss.
 */
public final class RemoteCarBackend extends BlocksBackend {
  public RemoteCarBackend(Fetcher fetcher, Names names) {
    super(fetcher.byCars(), names);
  }
}
