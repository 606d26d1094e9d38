"""Stand-ins for what differs from site to site: Slurm's commands, file systems and terminals."""

import fcntl
import os
import pty
import shlex
import signal
import subprocess
import termios
from pathlib import Path

# Each part acts only if its variable is set.
SHIM = r"""
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <sys/vfs.h>
#include <unistd.h>

#define REAL(name) ((__typeof__(&name))dlsym(RTLD_NEXT, #name))

int flock(int file, int operation) {
  if (getenv("FLOCK_NEVER_BLOCKS")) return 0;
  if (getenv("NO_LOCKS")) return errno = ENOSYS, -1;
  if (getenv("FLOCK_ERRNO")) return errno = atoi(getenv("FLOCK_ERRNO")), -1;
  return REAL(flock)(file, operation);
}

int fcntl(int file, int command, ...) {
  va_list rest;
  va_start(rest, command);
  void* argument = va_arg(rest, void*);
  va_end(rest);
  if (getenv("NO_LOCKS") && (command == F_SETLK || command == F_SETLKW)) return errno = ENOLCK, -1;
  return REAL(fcntl)(file, command, argument);
}
int fcntl64(int file, int command, ...) __attribute__((alias("fcntl")));

int close(int file) {
  struct stat closed, output;
  const int fails = getenv("STDOUT_OVER_QUOTA") && !fstat(file, &closed) && !fstat(1, &output) &&
                    closed.st_ino == output.st_ino;
  const int status = REAL(close)(file);
  return fails ? (errno = EDQUOT, -1) : status;
}

int statfs(const char* path, struct statfs* facts) {
  const int status = REAL(statfs)(path, facts);
  if (getenv("ON_NFS") && strstr(path, ".h5")) facts->f_type = 0x6969;
  return status;
}

int MPI_Init_thread(int* count, char*** words, int level, int* provided) {
  if (getenv("TELL_THREAD_LEVEL")) printf("thread level %d\n", level);
  return REAL(MPI_Init_thread)(count, words, level, provided);
}

int gethostname(char* name, size_t size) {
  if (!getenv("NODE")) return REAL(gethostname)(name, size);
  strncpy(name, getenv("NODE"), size);
  return 0;
}
"""


def build_shim(folder):
    """A library for LD_PRELOAD that imitates other nodes and file systems."""
    library = Path(folder) / "site.so"
    compiler = shlex.split(os.environ.get("CC", "cc"))
    subprocess.run([*compiler, "-shared", "-fPIC", "-x", "c", "-", "-o", library, "-ldl"],
                   input=SHIM, text=True, check=True)
    return str(library)


def fake(name, body=""):
    """Puts a shell script of that name in ./bin."""
    Path("bin").mkdir(exist_ok=True)
    Path("bin", name).write_text(f"#!/bin/sh\n{body}\n")
    Path("bin", name).chmod(0o755)


def only_fakes():
    """An environment with only ./bin on its PATH, out of reach of any Slurm on the machine."""
    Path("bin").mkdir(exist_ok=True)
    return {"PATH": str(Path("bin").absolute())}


def start_on_terminal(spinjam, script, env=None):
    """Gives a new terminal's keyboard, and a bash that runs the script on it. $0 is the binary."""
    def take_terminal():
        fcntl.ioctl(0, termios.TIOCSCTTY, 0)
        for number in (signal.SIGINT, signal.SIGHUP):  # The tests' own parent may ignore these.
            signal.signal(number, signal.SIG_DFL)

    keyboard, terminal = pty.openpty()
    shell = subprocess.Popen(["bash", "-c", script, spinjam.binary],
                             env=spinjam.environment | (env or {}), stdin=terminal, stdout=terminal,
                             stderr=terminal, start_new_session=True, preexec_fn=take_terminal)
    os.close(terminal)
    return keyboard, shell
