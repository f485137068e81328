package dev.gangway.names;

import dev.gangway.ipns.IpnsRecord;
import dev.gangway.path.IpnsName;
import java.io.IOException;
import java.util.Optional;

/** Where IPNS records come from. It is called from many threads. */
@FunctionalInterface
public interface RecordSource {
  /** Returns the newest record that can be found, which may have expired. */
  Optional<IpnsRecord> find(IpnsName.Key key) throws IOException;

  /**
   * Returns a view of this source that makes no requests to the network. The default is the source
   * itself.
   */
  default RecordSource cachedOnly() {
    return this;
  }

  /**
   * Returns a number that changes when the operator changes the records. Answers that were cached
   * under an earlier number are no longer used.
   */
  default long revision() {
    return 0;
  }
}
