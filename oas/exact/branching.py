"""Choosing the order, and the cell, on which to split a node."""

import numpy as np

from oas.exact.node import Node, split_on_arc, split_on_time
import os
K=lambda n,d: float(os.environ.get(n,d))


def choose_split(node: Node, grid, problem):
    mix, n = node.mix, len(node.required)
    path, before, order, cell = mix.visits()
    share = mix.weight[path]
    accepted = np.bincount(order, share, n)
    score = np.minimum(accepted, 1 - accepted) * ~node.required
    late = np.bincount(order, share * (cell > grid.due[order]), n)
    lscore = np.minimum(late, 1 - late)
    flow = np.zeros((n + 1, n)); np.add.at(flow, (before, order), share)
    ascore = np.minimum(flow, 1 - flow)
    if K("V",0): print('d',node.depth,f'{node.bound:.3f} arcs {node.network.size} req {node.required.sum()} fy',np.round(accepted[score>.02],2),'late',np.round(late[late>.02],2),'fx',(ascore>.1).sum(), '2cyc %.2f'%(share[2:]*(order[2:]==order[:-2])*(path[2:]==path[:-2])).sum(), 'rep %.2f'%(mix.weight@np.maximum(mix.runs(n)-1,0)).sum(), 'paths',len(mix.weight))
    if score.max() > K("FR",0.02):
        return split_on_time(node, int(score.argmax()), -1)
    if lscore.max() > K("FL",0.1):
        j = int(lscore.argmax())
        return split_on_time(node, j, int(grid.due[j]))
    if K("ARC",1) and ascore.max()>.05:
        return split_on_arc(node, *divmod(int(ascore.argmax()), n))
    mean = np.bincount(order, share * cell, n) / np.maximum(accepted, 1e-9)
    spread = np.bincount(order, share * np.abs(cell - mean[order]), n)
    if spread.max() < 1e-6:
        return split_on_time(node, int(score.argmax()), -1) if score.max() > 1e-6 else None
    j = int(spread.argmax())
    return split_on_time(node, j, int(mean[j]))
