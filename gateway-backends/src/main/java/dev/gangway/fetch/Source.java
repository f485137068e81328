package dev.gangway.fetch;

import dev.gangway.fetch.SourceException.Fault;
import dev.gangway.ipns.IpnsRecord;
import dev.gangway.path.IpnsName;
import dev.gangway.peers.Peer;
import java.io.IOException;
import java.util.Optional;

/**
 * A remote party that can be asked for blocks, providers or records. Methods are called from many
 * threads, may block, and must end promptly when their thread is interrupted. A fault of the source
 * is a {@link SourceException}, and any other {@link IOException} counts as {@code FAILED}. An
 * unchecked exception is taken for a bug on our side, and is not held against the peer.
 */
public interface Source {
  Peer peer();

  /** Returns its record of a key, verified but perhaps expired. */
  default IpnsRecord record(IpnsName.Key key) throws IOException {
    throw new SourceException(Fault.UNSUPPORTED, "it offers no IPNS records");
  }

  /** Asks for something that any working source can give at once, and throws if it does not. */
  default void probe() throws IOException {
    throw new SourceException(Fault.UNSUPPORTED, "it cannot be probed");
  }

  /**
   * Whether this source has lately failed or fallen silent, and has not passed a probe since. Other
   * sources are then asked without waiting for it.
   */
  default boolean isSuspect() {
    return false;
  }

  /**
   * Returns the reason if this source keeps failing, and so is skipped until it passes a probe.
   * This must not block.
   */
  default Optional<SourceException> lastingFailure() {
    return Optional.empty();
  }

  /** Whether it could be asked now, as far as is known. */
  default boolean isAvailable() {
    return !peer().isUnavailable();
  }
}
