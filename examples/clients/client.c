/* A C program asks `ub3 serve` which beams to read.
 *
 *   ub3 serve --beams 64 --policy guided --budget 20 --listen 127.0.0.1:5025
 *   cc client.c -o client && ./client 127.0.0.1 5025
 */
#include <arpa/inet.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/socket.h>

/* Steer your array and read your receiver here. This stand-in peaks on beam 19. */
static double read_level_db(int beam) { return -60.0 - abs(beam - 19); }

int main(int argc, char **argv) {
    struct sockaddr_in server = {.sin_family = AF_INET};
    if (argc != 3 || inet_pton(AF_INET, argv[1], &server.sin_addr) != 1) {
        fprintf(stderr, "usage: %s ADDRESS PORT\n", argv[0]);
        return 2;
    }
    server.sin_port = htons(atoi(argv[2]));
    int link = socket(AF_INET, SOCK_STREAM, 0);
    if (connect(link, (struct sockaddr *)&server, sizeof server) != 0) {
        perror("connect");
        return 1;
    }

    FILE *lines = fdopen(link, "r");
    char line[1024];
    int beam;
    while (fgets(line, sizeof line, lines)) {
        if (sscanf(line, "READ %d", &beam) == 1) {
            dprintf(link, "%.2f\n", read_level_db(beam));
        } else if (sscanf(line, "BEST %d", &beam) == 1) {
            printf("best beam %d\n", beam);
            return 0;
        } else {
            fputs(line, stderr); /* WARN or ERROR */
        }
    }
    return 1;
}
