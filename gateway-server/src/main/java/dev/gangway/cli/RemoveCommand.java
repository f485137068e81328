package dev.gangway.cli;

import dev.gangway.app.ErrorMessages;
import dev.gangway.cid.Cid;
import dev.gangway.config.Schema;
import dev.gangway.config.Settings;
import dev.gangway.path.ContentPath;
import dev.gangway.path.IpnsName;
import dev.gangway.publish.Keys;
import dev.gangway.publish.NameCheck;
import dev.gangway.publish.OwnNames;
import dev.gangway.store.BlockStore;
import dev.gangway.store.Holder;
import java.io.IOException;
import java.time.InstantSource;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

@Command(
    name = "remove",
    header = "Drop imports or records, so that they are no longer served.",
    description =
        "Blocks that another import also holds stay. Run \"gangway gc\" afterwards to free the"
            + " space.")
final class RemoveCommand implements Subcommand {
  @Parameters(
      arity = "1..*",
      paramLabel = "ROOT",
      description =
          "A root CID, the number of an import, or /ipns/<key>, as \"gangway list\" shows them.")
  private List<String> targets;

  private final Set<Long> numbers = new HashSet<>();
  private final Set<Cid> roots = new HashSet<>();

  @Override
  public int run(Settings settings, Terminal terminal) throws IOException {
    List<String> problems = new ArrayList<>();
    try (BlockStore store = BlockStore.open(settings.get(Schema.DATA))) {
      List<Holder> imports = store.holders().all();
      OwnNames names =
          new OwnNames(new Keys(store.directory()), store.records(), InstantSource.system());
      for (String target : targets) {
        try {
          if (!removeRecord(target, names, terminal) && !select(target, imports)) {
            problems.add(
                target
                    + " is not the root or number of an import, or a stored record; see \"gangway"
                    + " list\"");
          }
        } catch (IllegalArgumentException e) {
          problems.add(ErrorMessages.describe(e));
        }
      }
      for (Holder stored : imports) {
        String which = "import " + stored.id() + " (" + stored.name() + ")";
        long named = rootsOf(stored).filter(roots::contains).count();
        // An import is removed as a whole. So the user must name its number or all of its roots, or
        // naming one root would silently remove the others.
        if (numbers.contains(stored.id()) || (named > 0 && named == stored.roots().size())) {
          if (store.remove(stored.id())) {
            terminal.message("Removed " + which + ". \"gangway gc\" frees its space.");
          }
        } else if (named > 0) {
          problems.add(
              which
                  + " has other roots too, and was kept; \"gangway remove "
                  + stored.id()
                  + "\" drops them all");
        }
      }
      new NameCheck(names, store, InstantSource.system()).warnings().forEach(terminal::warning);
    }
    problems.forEach(terminal::error);
    return problems.isEmpty() ? 0 : 1;
  }

  private static boolean removeRecord(String target, OwnNames names, Terminal terminal)
      throws IOException {
    boolean removed =
        IpnsName.tryParse(target.replaceFirst("^(/ipns/|ipns://)", "")).orElse(null)
                instanceof IpnsName.Key key
            && names.remove(key);
    if (removed) {
      terminal.message("Removed the record of " + target);
    }
    return removed;
  }

  /** Notes a root or a number for removal, and returns whether any import has it. */
  private boolean select(String target, List<Holder> imports) {
    if (target.matches("\\d{1,18}")) {
      long number = Long.parseLong(target);
      numbers.add(number);
      return imports.stream().anyMatch(stored -> stored.id() == number);
    }
    Optional<Cid> root =
        ContentPath.parseLenient(target)
            .immutable()
            .filter(path -> path.segments().isEmpty())
            .map(path -> path.root().toV1());
    root.ifPresent(roots::add);
    return root.isPresent()
        && imports.stream().flatMap(RemoveCommand::rootsOf).anyMatch(root.get()::equals);
  }

  private static Stream<Cid> rootsOf(Holder stored) {
    return stored.roots().stream().map(Cid::toV1);
  }
}
