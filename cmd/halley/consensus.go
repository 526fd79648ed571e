package main

import (
	"encoding/json"
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/halley-project/halley/config"
	"github.com/halley-project/halley/internal/static"
)

type consensusFlags struct {
	pool                       static.Pool
	weights                    []float64
	candidateWeights, mustLink string
}

func newConsensusCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "consensus COVER...",
		Short: "Find the groups on which several covers agree",
		Long: `Find the groups on which several covers, from any tool, agree.

` + coverHelp,
		Example: `  halley consensus louvain.cover infomap.cover egoten.cover
  halley consensus a.cover b.cover c.cover --weights 2,1,1 --must-link known.cover --output json
  halley consensus north.cover south.cover --partial`,
		Args: arguments(1, -1),
	}
	loader, flags := config.NewLoader(cmd.Flags(), "log"), cmd.Flags()
	newReader := addCoverFlags(cmd)
	var f consensusFlags
	mode := choiceFlag(cmd, "mode", "whether groups may share nodes; auto says yes if those of some cover do",
		string(static.LikeInput), string(static.Disjoint), string(static.Overlapping))
	flags.Float64SliceVar(&f.weights, "weights", nil, "a weight for each file, in order (1)")
	flags.StringVar(&f.candidateWeights, "candidate-weights", "", "a `file` with a weight for each community of all covers, one a line, in order")
	flags.StringVar(&f.mustLink, "must-link", "", "a `file` in which each line names nodes that belong together")
	flags.BoolVar(&f.pool.Partial, "partial", false, "stitch covers that each saw only their own nodes")
	flags.Float64Var(&f.pool.MinSupport, "min-support", 0, "leave out groups that a smaller share of the covers supports")
	output := choiceFlag(cmd, "output", "one group a line, or an object with votes and support", "cover", "json")

	cmd.RunE = func(cmd *cobra.Command, paths []string) error {
		cfg, err := loader.Load()
		if err != nil {
			return err
		}
		f.pool.Mode = static.Mode(*mode)
		if err := f.fillPool(newReader(newLogger(cmd.ErrOrStderr(), cfg.Log)), paths); err != nil {
			return err
		}
		agreement, err := f.pool.Reconcile(cmd.Context())
		if err != nil {
			return err
		}
		if *output == "json" {
			return json.NewEncoder(cmd.OutOrStdout()).Encode(agreement)
		}
		return agreement.WriteCover(cmd.OutOrStdout())
	}
	return cmd
}

func (f *consensusFlags) fillPool(reader static.CoverReader, paths []string) error {
	if f.weights == nil {
		f.weights = slices.Repeat([]float64{1}, len(paths))
	}
	if len(f.weights) != len(paths) || !(slices.Min(f.weights) > 0) {
		return fmt.Errorf("--weights: give %d positive numbers, one for each file", len(paths))
	}
	if err := stdinOnce(append(slices.Clip(paths), f.mustLink)...); err != nil {
		return err
	}
	for i, path := range paths {
		covers, err := reader.Read(path)
		if err != nil {
			return err
		}
		f.pool.Covers = append(f.pool.Covers, covers...)
		f.pool.Weights = append(f.pool.Weights, slices.Repeat(f.weights[i:i+1], len(covers))...)
	}
	if f.mustLink != "" {
		reader.Layout = static.Communities
		links, err := reader.Read(f.mustLink)
		if err != nil {
			return err
		}
		for _, l := range links {
			f.pool.MustLink.Communities = append(f.pool.MustLink.Communities, l.Communities...)
		}
	}
	var err error
	if f.candidateWeights != "" {
		f.pool.CandidateWeights, err = static.ReadWeights(f.candidateWeights)
	}
	return err
}
