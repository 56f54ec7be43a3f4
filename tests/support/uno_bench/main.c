/* Runs a board in simavr with its UART on a pty. Usage: bench CHIP FLASH.bin BOOTLOADER_ADDRESS PORT_LINK
 *
 * Each line on standard input is answered with the bench's state in JSON:
 *   set NAME VALUE | run SECONDS | reset | hang | plug | unplug | unplug_after POINTS | spoil MODE | pace | state
 * The clock runs freely while a request is being answered, and otherwise follows the wall clock. After `pace` it
 * always follows the wall clock. A bootloader waits ten times as long as a real one, so a busy host is never late. */
#define _GNU_SOURCE
#include <avr_extint.h>
#include <avr_uart.h>
#include <fcntl.h>
#include <poll.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/inotify.h>
#include <termios.h>
#include <time.h>
#include <unistd.h>

#include "bench.h"

enum { SOUND, GARBAGE, PARTIAL, MUTE };
enum { MCUSR = 0x54, POWER_ON = 1, RESET_PIN = 2, UCSR0A = 0xC0, UBRR0 = 0xC4 };
static const int IDLE_MS = 20;

avr_t *avr;
static int master = -1, openings, unplug_at, port_open, uart_ready, spoil, column, unanswered_ms;
static double paced_ms;
static const char *link_path;
static avr_irq_t *uart;

static int in_bootloader(void) { return avr->reset_pc && avr->pc >= avr->reset_pc; }

static double wall_ms(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return 1e3 * now.tv_sec + now.tv_nsec / 1e6;
}

/* A byte arrives as rubbish when the two ends differ in speed. */
static unsigned char carried(unsigned char byte) {
  struct termios host;
  tcgetattr(master, &host);
  double host_baud = cfgetospeed(&host) == B115200 ? 115200 : cfgetospeed(&host) == B57600 ? 57600 : 9600;
  double baud = (avr->data[UCSR0A] & 2 ? 2e6 : 1e6) / (1 + avr->data[UBRR0] + 256 * avr->data[UBRR0 + 1]);
  return fabs(baud / host_baud - 1) < 0.05 ? byte : 0xF8;
}

static void on_output(avr_irq_t *irq, uint32_t value, void *unused) {
  unsigned char byte = value;
  int position = column++;
  if (byte == '\n') column = unanswered_ms = 0;
  if (in_bootloader()) unanswered_ms = 3;
  if (spoil == GARBAGE && position == 3) byte ^= 0xA5;
  if (spoil == MUTE || (spoil == PARTIAL && position > 4) || !port_open) return;
  byte = carried(byte);
  if (write(master, &byte, 1) < 0) port_open = 0;
}

static void on_flow(avr_irq_t *irq, uint32_t value, void *ready) { uart_ready = ready != NULL; }
static void no_sleep(avr_t *core, avr_cycle_count_t cycles) {}
static void no_log(avr_t *core, const int level, const char *format, va_list arguments) {}

static void run_ms(int milliseconds) {
  while (milliseconds-- > 0) {
    uint32_t flags = 0; /* a reset brings back simavr's own console and its sleep on polling */
    avr_ioctl(avr, AVR_IOCTL_UART_SET_FLAGS('0'), &flags);
    for (int pin = 0; pin < 8; pin++) avr_extint_set_strict_lvl_trig(avr, pin, 0); /* or they are polled every cycle */
    for (avr_cycle_count_t start = avr->cycle; avr->cycle - start < 16000;) {
      if (avr_run(avr) == cpu_Crashed) abort();
    }
    advance_parts(1e-3);
  }
}

static void reset(int cause) {
  avr_reset(avr);
  avr->data[MCUSR] = cause;
  column = uart_ready = 0;
  run_ms(5);
}

static void hang(void) {
  avr->pc = avr->flashend - 1;
  avr->flash[avr->pc] = 0xFF; /* rjmp to itself */
  avr->flash[avr->pc + 1] = 0xCF;
  avr->state = cpu_Running;
}

static void unplug(void) {
  if (master >= 0) close(master);
  master = -1;
  port_open = 0;
  unlink(link_path);
  reset(POWER_ON);
}

static void plug(void) {
  struct termios raw;
  unplug();
  master = posix_openpt(O_RDWR | O_NOCTTY | O_NONBLOCK);
  if (master < 0 || grantpt(master) || unlockpt(master) || symlink(ptsname(master), link_path)) abort();
  int slave = open(link_path, O_RDWR | O_NOCTTY);
  tcgetattr(slave, &raw);
  cfmakeraw(&raw);
  tcsetattr(slave, TCSANOW, &raw);
  close(slave);
  inotify_add_watch(openings, link_path, IN_OPEN);
}

static void obey(const char *line) {
  char word[32] = "", name[32];
  double value = 0;
  sscanf(line, "%31s %lf", word, &value);
  if (sscanf(line, "set %31s %lf", name, &value) == 2) {
#define ASSIGN(field) if (!strcmp(name, #field)) bench.field = value; else
    BENCH_FIELDS(ASSIGN) abort();
  }
  if (!strcmp(word, "run")) run_ms(value * 1000);
  if (!strcmp(word, "spoil")) spoil = value;
  if (!strcmp(word, "reset")) reset(RESET_PIN);
  if (!strcmp(word, "pace")) paced_ms = wall_ms();
  if (!strcmp(word, "hang")) hang();
  if (!strcmp(word, "plug")) plug();
  if (!strcmp(word, "unplug")) unplug();
  if (!strcmp(word, "unplug_after")) unplug_at = sweep_points + value;
  printf("{\"lamp\": %g, \"heater\": %d, \"load\": %d, \"bias\": %d, \"temperature\": %g, \"steps\": %g}\n", lamp_duty(),
         pin_high(HEATER), pin_high(LOAD_ON), pin_high(BIAS), bench.temperature, bench.steps);
  fflush(stdout);
}

static void serve_port(void) {
  struct pollfd port = {master, POLLIN};
  poll(&port, 1, 0);
  port_open = master >= 0 && !(port.revents & POLLHUP);
  struct inotify_event event;
  while (read(openings, &event, sizeof event) > 0) {
    if (event.mask & IN_OPEN) reset(RESET_PIN); /* as DTR does on a real board */
  }
  unsigned char byte;
  while (master >= 0 && uart_ready && read(master, &byte, 1) == 1) {
    avr_raise_irq(uart + UART_IRQ_INPUT, carried(byte));
    unanswered_ms = in_bootloader() ? 450 : 1500;
  }
}

int main(int count, char **arguments) {
  avr_global_logger_set(no_log);
  if (count != 5) return 2;
  avr = avr_make_mcu_by_name(arguments[1]);
  avr_init(avr);
  if (!fread(avr->flash, 1, avr->flashend + 1, fopen(arguments[2], "rb"))) return 2;
  avr->codeend = avr->flashend;
  avr->reset_pc = atoi(arguments[3]);
  link_path = arguments[4];
  openings = inotify_init1(IN_NONBLOCK);
  avr->frequency = 16000000;
  avr->vcc = avr->avcc = avr->aref = 5000;
  avr->sleep = no_sleep;
  uart = avr_io_getirq(avr, AVR_IOCTL_UART_GETIRQ('0'), 0);
  avr_irq_register_notify(uart + UART_IRQ_OUTPUT, on_output, NULL);
  avr_irq_register_notify(uart + UART_IRQ_OUT_XON, on_flow, uart);
  avr_irq_register_notify(uart + UART_IRQ_OUT_XOFF, on_flow, NULL);
  attach_parts(!strcmp(arguments[1], "atmega2560"));
  setvbuf(stdin, NULL, _IONBF, 0);
  for (;;) {
    struct pollfd sources[] = {{0, POLLIN}, {port_open && uart_ready ? master : -1, POLLIN}, {openings, POLLIN}};
    int woken = poll(sources, 3, paced_ms ? 1 : unanswered_ms ? 0 : IDLE_MS);
    if (unplug_at && sweep_points >= unplug_at) {
      unplug_at = 0;
      unplug();
    }
    serve_port();
    if (sources[0].revents) {
      char line[128];
      if (!fgets(line, sizeof line, stdin)) return 0;
      obey(line);
    }
    if (paced_ms) {
      for (double now = wall_ms(); paced_ms < now; paced_ms++) run_ms(1);
    } else if (unanswered_ms) {
      unanswered_ms--;
      run_ms(1);
    } else if (!woken) {
      run_ms(in_bootloader() ? IDLE_MS / 10 : IDLE_MS);
    }
  }
}
