package dev.gangway.doctor;

import dev.gangway.dag.BlocksBackend;
import dev.gangway.path.ImmutablePath;
import dev.gangway.path.IpnsName;
import dev.gangway.servlet.SiteCheck;
import dev.gangway.store.BlockStore;
import dev.gangway.store.StoredRecords;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/** Checks the site behind each name that the store has a record of. */
public record PublishedSites(Optional<BlockStore> store, SiteCheck check) {
  private static final int MAX_SITES = 100;

  public List<Finding> find() throws IOException {
    List<Finding> findings = new ArrayList<>();
    if (store.isPresent()) {
      StoredRecords records = store.get().records();
      for (IpnsName.Key name : records.names().stream().limit(MAX_SITES).toList()) {
        Optional<ImmutablePath> root =
            records.findIntact(name).flatMap(record -> record.value().immutable());
        if (root.isPresent() && !store.get().importsOf(root.get().root()).isEmpty()) {
          check
              .faults(new BlocksBackend(store.get()), root.get())
              .forEach(
                  fault ->
                      findings.add(Finding.warning("site", "/ipns/" + name + "/" + fault, "")));
        }
      }
    }
    return findings;
  }
}
