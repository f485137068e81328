package dev.gangway.store.internal.packs;

import java.io.IOException;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.SortedSet;
import java.util.TreeSet;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** A folder of files that are named by number. Other files in it are ignored. */
public record NumberedFiles(Path folder, String suffix) {
  public Path file(long id) {
    return folder.resolve(id + suffix);
  }

  public SortedSet<Long> ids() throws IOException {
    Pattern numbered = Pattern.compile("([1-9][0-9]{0,17})" + Pattern.quote(suffix));
    SortedSet<Long> ids = new TreeSet<>();
    try (DirectoryStream<Path> files = Files.newDirectoryStream(folder)) {
      for (Path file : files) {
        Matcher name = numbered.matcher(String.valueOf(file.getFileName()));
        if (name.matches()) {
          ids.add(Long.parseLong(name.group(1)));
        }
      }
    }
    return ids;
  }
}
