package dev.gangway.fetch;

import dev.gangway.cid.Cid;
import java.io.IOException;
import java.util.function.Consumer;

/** A source that can find the providers of a CID. */
public interface ProviderRouter extends Source {
  /** Hands over each provider as it is found, and returns when there are no more. */
  void findProviders(Cid cid, Consumer<Provider> found) throws IOException;
}
