package dev.gangway.publish;

import dev.gangway.ipns.IpnsRecord;
import dev.gangway.path.IpnsName;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;

/**
 * Somewhere that IPNS records are sent to. Its methods do not block, and every future completes
 * without the caller having to time it out.
 */
public interface RecordRouter {
  /** Returns what to call it in a message. */
  String name();

  CompletableFuture<?> put(IpnsRecord record);

  /**
   * Returns the router's newest record of a name, or nothing if it has none. The future fails if
   * the router could not find out.
   */
  CompletableFuture<Optional<IpnsRecord>> newest(IpnsName.Key name);

  /** Says that a name is no longer ours. What has left this machine cannot be called back. */
  default void withdraw(IpnsName.Key name) {}

  /**
   * Whether this router searches widely enough that its answer can be relied on to be the newest
   * record.
   */
  default boolean isThorough() {
    return false;
  }
}
