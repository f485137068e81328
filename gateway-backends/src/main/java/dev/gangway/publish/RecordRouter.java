package dev.gangway.publish;

import dev.gangway.ipns.IpnsRecord;
import dev.gangway.path.IpnsName;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;

/**
 * Somewhere that IPNS records are sent to. Its methods do not block, and each result ends by
 * itself.
 */
public interface RecordRouter {
  /** Returns what to call it in a message. */
  String name();

  CompletableFuture<?> put(IpnsRecord record);

  /** Gives the newest record that it has. It fails unless it could tell. */
  CompletableFuture<Optional<IpnsRecord>> newest(IpnsName.Key name);

  /** Says that a name is no longer ours. What has left this machine cannot be called back. */
  default void withdraw(IpnsName.Key name) {}

  /** Whether its word that there is no newer record is enough. */
  default boolean isThorough() {
    return false;
  }
}
