// What picolibc needs from the board: the standard streams and a way to exit.
#include <signal.h>
#include <stdint.h>
#include <stdio.h>
#include <unistd.h>

#define CONSOLE_DATA (*(volatile uint8_t *)0x10000000)
#define CONSOLE_STATUS (*(volatile uint8_t *)0x10000005)
#define CONSOLE_READY 0x20

#define EXIT_DEVICE (*(volatile uint32_t *)0x100000)
#define EXIT_PASS 0x5555
#define EXIT_FAIL 0x3333

static int console_put(char c, FILE *stream) {
  (void)stream;
  while (!(CONSOLE_STATUS & CONSOLE_READY)) {
  }
  CONSOLE_DATA = c;
  return (unsigned char)c;
}

static int console_get(FILE *stream) {
  (void)stream;
  return _FDEV_EOF;
}

static FILE console = FDEV_SETUP_STREAM(console_put, console_get, NULL, _FDEV_SETUP_RW);

FILE *const stdin = &console;
FILE *const stdout = &console;
FILE *const stderr = &console;

void _exit(int status) {
  EXIT_DEVICE = status == 0 ? EXIT_PASS : (uint32_t)status << 16 | EXIT_FAIL;
  for (;;) {
  }
}

// abort(), and so a failed assert(), sends the program a signal. It ends with the status that a shell would show.
pid_t getpid(void) { return 1; }

int kill(pid_t process, int signal) {
  (void)process;
  _exit(128 + signal);
}
