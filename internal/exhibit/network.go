package exhibit

// Network is a directed graph, drawn in place of a panel's axes.
type Network struct {
	Nodes []Node
	Edges []Edge
}

// Node is a box with a name, and a line below it.
type Node struct {
	Name, Detail string
	Shade        Shade
}

// Edge is an arrow between two nodes.
type Edge struct {
	From, To int
	Label    string
}
