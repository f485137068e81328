package dev.gangway.doctor;

import dev.gangway.cid.Cid;
import dev.gangway.store.BlockStore;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/**
 * What {@code --require-token} and {@code --serve-type} ask of a request for content that is not
 * stored.
 */
public record Restrictions(boolean needsToken, List<String> types, Optional<BlockStore> store) {
  /** Returns a clause that names the restrictions on this content, or the empty string. */
  String on(Cid content) throws IOException {
    List<String> refusals = new ArrayList<>();
    if (needsToken) {
      refusals.add("401 with no token");
    }
    if (!types.isEmpty()) {
      refusals.add("403 unless its type is " + String.join(" or ", types));
    }
    return refusals.isEmpty() || (store.isPresent() && store.get().contains(content))
        ? ""
        : ". It is not stored, so a request gets " + String.join(", and ", refusals);
  }
}
