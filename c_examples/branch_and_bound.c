/* A best-first branch and bound on the node API alone.
 *
 * Usage: branch_and_bound tests/data/paper.csv
 * For each row it prints the name, the objective, the lower bound and the nodes solved. */
#include "rod.h"

#define GAP 1e-4

typedef struct {
    swb_node *node;
    double bound;
} Entry;

/* The open nodes, sorted so that the least bound comes last. */
typedef struct {
    Entry *entries;
    size_t count;
} Queue;

typedef struct {
    double objective, lower_bound;
    size_t nodes;
} Outcome;

static void push(Queue *queue, Entry entry) {
    queue->entries = realloc(queue->entries, (queue->count + 1) * sizeof entry);
    if (!queue->entries) abort();
    size_t place = queue->count++;
    for (; place > 0 && queue->entries[place - 1].bound < entry.bound; place--)
        queue->entries[place] = queue->entries[place - 1];
    queue->entries[place] = entry;
}

/* Bounds a node. Returns the bound if the node ends here, or INFINITY if its children take over. */
static double visit(swb_node *node, Queue *queue, Outcome *outcome) {
    swb_result *result;
    TRY(swb_node_set_cutoff(node, outcome->objective * (1 - GAP)));
    TRY(swb_node_solve(node, &result));
    outcome->nodes++;
    outcome->objective = fmin(outcome->objective, swb_result_objective(result));

    Entry child = {NULL, swb_result_lower_bound(result)};
    int is_open = swb_result_termination(result) == SWB_OPEN;
    for (size_t side = 0; is_open && side < 2; side++) {
        TRY(swb_node_child_suggested(node, result, side, &child.node));
        push(queue, child);
    }
    swb_result_free(result);
    return is_open ? INFINITY : child.bound;
}

/* The lower bound is the least over the leaves, those pruned within the gap among them. */
static Outcome branch_and_bound(swb_node *root) {
    Outcome outcome = {INFINITY, INFINITY, 0};
    Queue queue = {NULL, 0};
    push(&queue, (Entry){root, -INFINITY});
    while (queue.count > 0) {
        Entry next = queue.entries[--queue.count];
        if (next.bound < outcome.objective * (1 - GAP))
            next.bound = visit(next.node, &queue, &outcome);
        outcome.lower_bound = fmin(outcome.lower_bound, next.bound);
        swb_node_free(next.node);
    }
    free(queue.entries);
    return outcome;
}

static swb_node *root_of(const char *drive, size_t max_switchings) {
    swb_problem *problem = rod_problem(drive, max_switchings);
    swb_solver *solver;
    swb_node *root;
    TRY(swb_problem_set_tikhonov(problem, 0.005));
    TRY(swb_solver_new(problem, &solver));
    TRY(swb_solver_set_real(solver, "rel_gap", GAP));
    TRY(swb_solver_root(solver, &root));
    swb_solver_free(solver);
    swb_problem_free(problem);
    return root;
}

int main(int count, char **arguments) {
    FILE *table = count == 2 ? fopen(arguments[1], "r") : NULL;
    if (!table) {
        fprintf(stderr, "usage: branch_and_bound tests/data/paper.csv\n");
        return EXIT_FAILURE;
    }
    char line[512], name[64], drive[256];
    size_t max_switchings;
    while (fgets(line, sizeof line, table)) {
        if (sscanf(line, "%63[^,],%zu,%255[^,]", name, &max_switchings, drive) != 3) continue;
        Outcome outcome = branch_and_bound(root_of(drive, max_switchings));
        printf("%-12s %.10e %.10e %zu\n", name, outcome.objective, outcome.lower_bound,
               outcome.nodes);
    }
    fclose(table);
    return EXIT_SUCCESS;
}
