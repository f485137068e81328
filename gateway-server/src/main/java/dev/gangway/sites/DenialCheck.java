package dev.gangway.sites;

import dev.gangway.backend.Backend;
import dev.gangway.backend.BlockStream;
import dev.gangway.backend.Opened;
import dev.gangway.backend.SeekableBlockStream;
import dev.gangway.backend.Selection;
import dev.gangway.cid.Cid;
import dev.gangway.dag.BlockSource;
import dev.gangway.dag.BlocksBackend;
import dev.gangway.failure.GatewayException;
import dev.gangway.internal.budget.RequestBudget;
import dev.gangway.path.ContentPath;
import dev.gangway.path.ImmutablePath;
import dev.gangway.policy.Policy;
import java.io.IOException;
import java.util.Optional;

/** Finds what the denylists would keep from a site's visitors. */
record DenialCheck(Policy policy, BlockSource store) {
  /** Throws if a version is denied as a whole, so that its site would be down. */
  void requireRoot(Cid root) {
    if (policy.denies(root)) {
      throw new GatewayException(
          GatewayException.Kind.BAD_REQUEST,
          "the version "
              + root
              + " is denied on this gateway; choose another of \"gangway versions\"");
    }
  }

  /** Returns a warning of the first thing that is denied. */
  Optional<String> faultOf(Cid root) throws IOException {
    return policy.rules() == 0 ? Optional.empty() : walk(root);
  }

  /**
   * As {@link #faultOf}, even with no rules. It reads no leaf.
   *
   * @throws GatewayException {@code MISSING_BLOCK} if the DAG is not whole
   */
  Optional<String> walk(Cid root) throws IOException {
    // An allowlist may name the site by any of its domains, and the empty block passes every one.
    Backend denying =
        policy.admit(ContentPath.of(Cid.EMPTY), new BlocksBackend(policy.filter(store)));
    try (Opened<BlockStream> car = denying.car(ImmutablePath.of(root), Selection.ALL, false)) {
      ((SeekableBlockStream) car.content())
          .writeTo(
              branch -> RequestBudget.sent(branch.size() + 1L),
              (leaf, size) -> {
                RequestBudget.sent(size + 1L);
                return true;
              });
      return Optional.empty();
    } catch (GatewayException e) {
      if (e.kind() != GatewayException.Kind.REFUSED) {
        throw e;
      }
      return Optional.of(e.getMessage() + ", so visitors will get 410 for it");
    }
  }
}
