/** Background threads that never keep a process alive. */
@NullMarked
package dev.gangway.internal.thread;

import org.jspecify.annotations.NullMarked;
