package dev.gangway.conformance.sites;

import dev.gangway.conformance.harness.Testbed;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;

/** Writes the folder of a site. */
public final class SiteFolder {
  private SiteFolder() {}

  /** A file is given as its path, which is then its content too, or as {@code path=content}. */
  public static Path of(Testbed testbed, String... files) throws IOException {
    Path site = Files.createDirectory(testbed.folder().resolve("site"));
    for (String file : files) {
      String[] parts = file.split("=", 2);
      Files.createDirectories(site.resolve(parts[0]).getParent());
      Files.writeString(site.resolve(parts[0]), parts[parts.length - 1]);
    }
    return site;
  }
}
