package dev.gangway.doctor;

import dev.gangway.sites.DomainCheck;
import dev.gangway.sites.Domains;
import dev.gangway.store.BlockStore;
import java.io.IOException;
import java.util.List;
import java.util.Optional;

/** Checks the DNSLink of each domain that the gateway is set up for. */
public record SiteDomains(Domains domains, Optional<BlockStore> store) {

  public List<Finding> find() throws IOException {
    return domains.check(store.isPresent() ? store.get().records().names() : List.of()).stream()
        .flatMap(result -> findingOf(result).stream())
        .toList();
  }

  private static Optional<Finding> findingOf(DomainCheck.Result result) {
    String advice =
        result.link().isEmpty()
            ? "If this is the gateway's own name, give it a [hosts] table."
            : "";
    return result
        .fault()
        .map(fault -> Finding.warning("site", fault, advice))
        .or(
            () ->
                result
                    .link()
                    .map(link -> Finding.ok("site", result.domain() + ": it leads to " + link)));
  }
}
