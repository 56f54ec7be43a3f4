/* Runs a sketch in simavr with its UART on a pty. Usage: bench FIRMWARE.elf PORT_LINK
 *
 * Each line on standard input is answered with the bench's state in JSON:
 *   set NAME VALUE | run SECONDS | reset | hang | plug | unplug | spoil MODE | state
 * The clock runs freely while a request is being answered, and otherwise follows the wall clock. */
#define _GNU_SOURCE
#include <avr_extint.h>
#include <avr_uart.h>
#include <fcntl.h>
#include <poll.h>
#include <sim_elf.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <termios.h>
#include <unistd.h>

#include "bench.h"

enum { SOUND, GARBAGE, PARTIAL, MUTE };
static const int IDLE_MS = 20;

avr_t *avr;
static int master = -1, port_open, uart_ready, spoil, column, unanswered_ms;
static const char *link_path;
static avr_irq_t *uart;

static void on_output(avr_irq_t *irq, uint32_t value, void *unused) {
  unsigned char byte = value;
  int position = column++;
  if (byte == '\n') column = unanswered_ms = 0;
  if (spoil == GARBAGE && position == 3) byte ^= 0xA5;
  if (spoil == MUTE || (spoil == PARTIAL && position > 4) || !port_open) return;
  if (write(master, &byte, 1) < 0) port_open = 0;
}

static void on_flow(avr_irq_t *irq, uint32_t value, void *ready) { uart_ready = ready != NULL; }
static void no_sleep(avr_t *core, avr_cycle_count_t cycles) {}
static void no_log(avr_t *core, const int level, const char *format, va_list arguments) {}

static void run_ms(int milliseconds) {
  while (milliseconds-- > 0) {
    uint32_t flags = 0; /* a reset brings back simavr's own console and its sleep on polling */
    avr_ioctl(avr, AVR_IOCTL_UART_SET_FLAGS('0'), &flags);
    for (int pin = 0; pin < 2; pin++) avr_extint_set_strict_lvl_trig(avr, pin, 0); /* or D2 and D3 are polled every cycle */
    for (avr_cycle_count_t start = avr->cycle; avr->cycle - start < 16000;) {
      if (avr_run(avr) == cpu_Crashed) abort();
    }
    advance_parts(1e-3);
  }
}

static void reset(void) {
  avr_reset(avr);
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
  reset();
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
  if (!strcmp(word, "reset")) reset();
  if (!strcmp(word, "hang")) hang();
  if (!strcmp(word, "plug")) plug();
  if (!strcmp(word, "unplug")) unplug();
  printf("{\"lamp\": %g, \"heater\": %d, \"load\": %d, \"bias\": %d, \"temperature\": %g, \"steps\": %g}\n", lamp_duty(),
         pin_high(6), pin_high(7), pin_high(8), bench.temperature, bench.steps);
  fflush(stdout);
}

static void serve_port(void) {
  struct pollfd port = {master, POLLIN};
  poll(&port, 1, 0);
  int was_open = port_open;
  port_open = master >= 0 && !(port.revents & POLLHUP);
  if (port_open && !was_open) reset(); /* as DTR does on a real Uno */
  unsigned char byte;
  while (master >= 0 && uart_ready && read(master, &byte, 1) == 1) {
    avr_raise_irq(uart + UART_IRQ_INPUT, byte);
    unanswered_ms = 1500;
  }
}

int main(int count, char **arguments) {
  static elf_firmware_t firmware;
  avr_global_logger_set(no_log);
  if (count != 3 || elf_read_firmware(arguments[1], &firmware)) return 2;
  link_path = arguments[2];
  avr = avr_make_mcu_by_name("atmega328p");
  avr_init(avr);
  avr_load_firmware(avr, &firmware);
  avr->frequency = 16000000;
  avr->vcc = avr->avcc = avr->aref = 5000;
  avr->sleep = no_sleep;
  uart = avr_io_getirq(avr, AVR_IOCTL_UART_GETIRQ('0'), 0);
  avr_irq_register_notify(uart + UART_IRQ_OUTPUT, on_output, NULL);
  avr_irq_register_notify(uart + UART_IRQ_OUT_XON, on_flow, uart);
  avr_irq_register_notify(uart + UART_IRQ_OUT_XOFF, on_flow, NULL);
  attach_parts();
  setvbuf(stdin, NULL, _IONBF, 0);
  for (;;) {
    struct pollfd sources[] = {{0, POLLIN}, {port_open && uart_ready ? master : -1, POLLIN}};
    int woken = poll(sources, 2, unanswered_ms ? 0 : IDLE_MS);
    serve_port();
    if (sources[0].revents) {
      char line[128];
      if (!fgets(line, sizeof line, stdin)) return 0;
      obey(line);
    }
    if (unanswered_ms) {
      unanswered_ms--;
      run_ms(1);
    } else if (!woken) {
      run_ms(IDLE_MS);
    }
  }
}
