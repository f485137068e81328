package dev.gangway.cli;

import dev.gangway.cid.Cid;
import dev.gangway.path.ContentPath;
import dev.gangway.store.BlockStore;
import dev.gangway.store.Import;
import java.io.IOException;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.stream.Stream;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;

@Command(
    name = "remove",
    header = "Drop imports, so that their content is no longer served.",
    description =
        "Blocks that another import also holds stay. Run \"gangway gc\" afterwards to free the"
            + " space.")
final class RemoveCommand implements Callable<Integer> {
  private final Terminal terminal;

  @Mixin private DataOption data;

  @Parameters(
      arity = "1..*",
      paramLabel = "ROOT",
      description = "A root CID, or the number of an import, as \"gangway list\" shows them.")
  private List<String> targets;

  private final Set<Long> numbers = new LinkedHashSet<>();
  private final Set<Cid> roots = new LinkedHashSet<>();
  private int status;

  RemoveCommand(Terminal terminal) {
    this.terminal = terminal;
  }

  @Override
  public Integer call() throws IOException {
    try (BlockStore store = data.openStore()) {
      List<Import> imports = store.imports();
      for (String target : targets) {
        select(target, imports);
      }
      for (Import stored : imports) {
        if (isSelected(stored) && store.remove(stored.id())) {
          terminal.message(
              "Removed import "
                  + stored.id()
                  + " ("
                  + stored.name()
                  + "). \"gangway gc\" frees its space.");
        }
      }
    }
    return status;
  }

  private void select(String target, List<Import> imports) {
    boolean known;
    if (target.matches("\\d{1,18}")) {
      long number = Long.parseLong(target);
      numbers.add(number);
      known = imports.stream().anyMatch(stored -> stored.id() == number);
    } else {
      Optional<Cid> root = parseRoot(target);
      if (root.isEmpty()) {
        return;
      }
      roots.add(root.get());
      known = imports.stream().flatMap(RemoveCommand::rootsOf).anyMatch(root.get()::equals);
    }
    if (!known) {
      fail(target + " is not the root or number of an import; see \"gangway list\"");
    }
  }

  private Optional<Cid> parseRoot(String target) {
    try {
      Optional<Cid> root =
          ContentPath.parseLenient(target)
              .immutable()
              .filter(path -> path.segments().isEmpty())
              .map(path -> path.root().toV1());
      if (root.isEmpty()) {
        fail(target + " is not a root; only a whole import can be removed");
      }
      return root;
    } catch (IllegalArgumentException e) {
      fail(Causes.describe(e));
      return Optional.empty();
    }
  }

  /** An import goes as a whole, so naming one of its roots must not take the others by surprise. */
  private boolean isSelected(Import stored) {
    long named = rootsOf(stored).filter(roots::contains).count();
    if (numbers.contains(stored.id()) || (named > 0 && named == stored.roots().size())) {
      return true;
    }
    if (named > 0) {
      fail(
          "import "
              + stored.id()
              + " ("
              + stored.name()
              + ") has other roots too, and was kept; \"gangway remove "
              + stored.id()
              + "\" drops them all");
    }
    return false;
  }

  private static Stream<Cid> rootsOf(Import stored) {
    return stored.roots().stream().map(Cid::toV1);
  }

  private void fail(String message) {
    terminal.error(message);
    status = 1;
  }
}
