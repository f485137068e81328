package dev.gangway.fetch;

import dev.gangway.cid.Cid;
import dev.gangway.fetch.SourceException.Fault;
import dev.gangway.internal.thread.Futures;
import dev.gangway.ipns.IpnsRecord;
import dev.gangway.path.IpnsName;
import java.io.IOException;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.function.Consumer;

/**
 * A router whose searches hold no thread. Neither its methods nor the consumers may block. A search
 * fails with the exceptions that {@link Source} describes, and is cancelled once nobody waits for
 * it.
 */
public interface AsyncRouter extends ProviderRouter {
  /** Hands over each provider as it is found. The result completes when there are no more. */
  CompletableFuture<?> searchProviders(Cid cid, Consumer<Provider> found);

  /**
   * Hands over each verified record as it is found. It fails as {@code ABSENT} if there is none.
   */
  default CompletableFuture<?> searchRecords(IpnsName.Key key, Consumer<IpnsRecord> found) {
    return CompletableFuture.failedFuture(
        new SourceException(Fault.UNSUPPORTED, "it offers no IPNS records"));
  }

  @Override
  default void findProviders(Cid cid, Consumer<Provider> found) throws IOException {
    Futures.await(searchProviders(cid, found), "the search");
  }

  @Override
  default IpnsRecord record(IpnsName.Key key) throws IOException {
    Queue<IpnsRecord> all = new ConcurrentLinkedQueue<>();
    Futures.await(searchRecords(key, all::add), "the search");
    return all.stream()
        .reduce((best, other) -> other.isNewerThan(best) ? other : best)
        .orElseThrow();
  }
}
