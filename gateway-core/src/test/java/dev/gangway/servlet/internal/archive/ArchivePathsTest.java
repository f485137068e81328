package dev.gangway.servlet.internal.archive;

import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ArchivePathsTest {
  @ParameterizedTest
  @CsvSource({"a, .", "a, ../a", "a, ./", "a, x/..", "a/b, .", "a/b, .."})
  void nothingIsPlacedBeneathASymlinkThatHasTakenThePlaceOfAnOpenFolder(
      String folders, String symlink) throws IOException {
    try (ArchivePaths paths = new ArchivePaths("TAR")) {
      ArchivePath open = ArchivePath.root("root");
      for (String name : folders.split("/", -1)) {
        open = paths.place(open, name, false);
      }
      ArchivePath folder = open;

      assertThatThrownBy(
              () -> {
                paths.place(folder, symlink, true);
                paths.place(folder, "file", false);
              })
          .hasMessageContaining("beneath a symlink");
    }
  }
}
