/* The board starts from this table. The floating-point unit is off until it is asked for. */
#include <stdint.h>

void _start(void);
static void reset(void) {
    *(volatile uint32_t *)0xE000ED88 |= 0xFU << 20U;
    _start();
}
__attribute__((section(".vectors"))) void *const vectors[] = {(void *)0x20010000, reset};
