package dev.gangway.doctor;

import dev.gangway.backend.Backend;
import dev.gangway.backend.Entry;
import dev.gangway.backend.Opened;
import dev.gangway.backend.Selection;
import dev.gangway.failure.GatewayException;
import dev.gangway.path.ImmutablePath;
import dev.gangway.servlet.internal.site.HeaderPolicy;
import dev.gangway.servlet.internal.site.HeadersFile;
import java.io.IOException;
import java.util.List;
import java.util.Optional;

/**
 * Finds the lines of a site's {@code _headers} that these settings would ignore.
 *
 * @param policy nothing if all such files are ignored
 */
public record SiteCheck(Optional<HeaderPolicy> policy) {
  public List<String> faults(Backend backend, ImmutablePath root) throws IOException {
    try (Opened<Entry> file =
        backend.open(root.join(HeadersFile.NAME), Selection.bytes(0, HeadersFile.MAX_SIZE))) {
      List<String> faults =
          policy.isPresent()
              ? HeadersFile.read(file.content(), policy.get()).faults()
              : List.of("all of it is ignored, because of --no-site-headers");
      return faults.stream().map(fault -> HeadersFile.NAME + ": " + fault).toList();
    } catch (GatewayException e) {
      return e.kind() == GatewayException.Kind.NO_SUCH_PATH
          ? List.of()
          : List.of(HeadersFile.NAME + " cannot be read: " + e.getMessage());
    }
  }
}
