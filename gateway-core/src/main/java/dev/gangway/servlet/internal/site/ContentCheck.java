package dev.gangway.servlet.internal.site;

import dev.gangway.backend.Backend;
import dev.gangway.backend.Entry;
import dev.gangway.backend.Opened;
import dev.gangway.backend.Selection;
import dev.gangway.cid.Multicodec;
import dev.gangway.internal.budget.RequestBudget;
import dev.gangway.path.ImmutablePath;
import dev.gangway.unixfs.DirectoryEntry;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.regex.Pattern;

/**
 * Walks a site's files to find what was not meant to be published: likely secrets, symlinks that
 * leave the site, or nothing at all.
 */
public final class ContentCheck {
  private static final Pattern SECRET_NAME =
      Pattern.compile(
          "(?i)\\.env(?!.*\\.(example|sample|template)$)([._-].*)?|.+\\.env|\\.(envrc|git|hg|svn|ssh|aws|gnupg|npmrc|pypirc|netrc|htpasswd|git-credentials|dev\\.vars)|id_(rsa|dsa|ecdsa|ed25519)|.+\\.(p12|pfx|jks)");

  /** Pages and scripts often quote the first line of a key, as an example or to parse one. */
  private static final Pattern NO_KEY =
      Pattern.compile("(?i).+\\.(html?|md|[cm]?js|map|css|svg|png|jpe?g|gif|webp|avif|ico|woff2?)");

  private static final Pattern KEY_TEXT = Pattern.compile("-----BEGIN [A-Z ]{0,20}PRIVATE KEY");

  /** A libp2p key, as "key export" writes it, starts with its type and then its data. */
  private static final Pattern KEY_BYTES = Pattern.compile("^\\x08[\\x00-\\x03]\\x12");

  private static final int MAX_KEY_SIZE = 16 << 10;
  private static final int MAX_ENTRIES = 1_000_000;
  private static final int MAX_DEPTH = 64;

  private final FaultList secrets = new FaultList("further files may hold secrets too");
  private final FaultList symlinks = new FaultList("further symlinks lead out of the site too");
  private int entries;
  private boolean hasContent;
  private boolean cutShort;

  private ContentCheck() {}

  public static List<String> faultsOf(Backend backend, ImmutablePath root) throws IOException {
    ContentCheck check = new ContentCheck();
    try (Opened<Entry> opened = backend.open(root, Selection.ALL)) {
      check.visit(opened.content(), "", 0);
    }
    List<String> faults = new ArrayList<>(check.secrets.all());
    faults.addAll(check.symlinks.all());
    if (check.cutShort) {
      faults.add(
          "not all files were checked for secrets, as there are too many, or they lie too deep");
    } else if (!check.hasContent) {
      faults.add("the content is empty");
    }
    return faults;
  }

  private void visit(Entry entry, String path, int depth) throws IOException {
    if (entry instanceof Entry.Directory folder) {
      visitAll(folder, path.isEmpty() ? "" : path + "/", depth + 1);
    } else if (entry instanceof Entry.File file) {
      hasContent |= file.size() > 0;
      if (file.size() <= MAX_KEY_SIZE && !NO_KEY.matcher(path).matches() && isKey(file, path)) {
        note(path.isEmpty() ? "the file" : path, "looks like a private key");
      }
    } else {
      hasContent = true;
      if (entry instanceof Entry.Symlink link && leavesTheSite(link.target(), depth)) {
        symlinks.add(
            path
                + " is a symlink that leads out of the site, so what it points to is not"
                + " published; copy that in its place");
      }
    }
  }

  /** {@code depth} is 1 for a symlink in the root folder. */
  private static boolean leavesTheSite(String target, int depth) {
    int level = depth;
    for (String name : target.split("/", -1)) {
      level += name.equals("..") ? -1 : name.isEmpty() || name.equals(".") ? 0 : 1;
      if (level < 1) {
        return true;
      }
    }
    return target.startsWith("/");
  }

  private void visitAll(Entry.Directory folder, String prefix, int depth) throws IOException {
    Entry.Directory.Cursor cursor = folder.list();
    for (Optional<DirectoryEntry> next = cursor.next(); next.isPresent(); next = cursor.next()) {
      if (++entries > MAX_ENTRIES || depth > MAX_DEPTH) {
        cutShort = true;
        return;
      }
      String name = next.get().name();
      RequestBudget.sent(MAX_KEY_SIZE);
      if (SECRET_NAME.matcher(name).matches()) {
        hasContent = true;
        note(prefix + name, "may hold secrets");
      } else if (!hasContent
          || next.get().cid().codec() != Multicodec.RAW
          || !NO_KEY.matcher(name).matches()) {
        visit(folder.open(next.get()), prefix + name, depth);
      }
    }
  }

  private void note(String path, String why) {
    secrets.add(path + " " + why + ", and anyone could read it; leave it out with --exclude");
  }

  private static boolean isKey(Entry.File file, String path) throws IOException {
    ByteBuffer content = ByteBuffer.allocate((int) file.size());
    file.read(0, file.size(), content::put);
    String text = new String(content.array(), StandardCharsets.ISO_8859_1);
    return KEY_TEXT.matcher(text.replace("\0", "")).find()
        || (path.endsWith(".key") && KEY_BYTES.matcher(text).find());
  }
}
