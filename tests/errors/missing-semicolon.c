/* A syntax error names what was expected. */
int main(void) {
    int x = 1
    return x; // error: expected ';' before 'return'
}
