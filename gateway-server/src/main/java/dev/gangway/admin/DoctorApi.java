package dev.gangway.admin;

import dev.gangway.doctor.Finding;
import dev.gangway.path.ContentPath;
import java.io.IOException;
import java.util.List;
import java.util.Optional;

/** The call that {@code gangway doctor} makes. */
@FunctionalInterface
public interface DoctorApi {
  /** With a path it follows that request, and with none it checks everything. */
  List<Finding> diagnose(Optional<ContentPath> path) throws IOException;
}
